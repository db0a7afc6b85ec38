import gc
from pathlib import Path

import matplotlib
import pytest

from tests.browser import browser  # noqa: F401

matplotlib.use("Agg")


def pytest_addoption(parser):
    parser.addoption(
        "--outside",
        default=Path(__file__).parents[1] / "outside",
        help="folder of other people's benchmark files, which this project may not ship",
    )


def pytest_collection_finish():
    gc.freeze()  # All that the tests have imported stays, so the collector need not go through it again.


@pytest.fixture(scope="session")
def outside(request):
    folder = Path(request.config.getoption("--outside"))
    if not folder.is_dir():
        pytest.skip("needs other people's files, which are not shipped: pass --outside=FOLDER")
    return folder
