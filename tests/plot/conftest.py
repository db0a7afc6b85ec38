import matplotlib.pyplot as plt
import pytest


@pytest.fixture(autouse=True)
def clean_pyplot():
    with plt.rc_context():
        yield
    plt.close("all")
