"""A value for each node, from a column of the node table or from a file."""

import pytest

from hubnet import CostCurve, load_curve
from hubnet.io import load_node_values
from tests.io.reading.towns import TOWNS, WHOLE

VALUES = dict(zip(TOWNS, (1.5, 2, 3, 4), strict=True))


@pytest.fixture
def values(read, tmp_path):
    def load(text):
        (tmp_path / "values.txt").write_text(text)
        return load_node_values("values.txt", read(WHOLE), "hub_cost")

    return load


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n3\n4\n",
        "cost\n1.5\n2\n3\n4\n",
        "1.5 2 3 4\n",
        "Dunes,4\nAlder,1.5\nBirch,2\nCedar,3\n",
        "Costs of 2024\ntown;euros\nALDER;1,5\nBirch;2\nCedar;3\nDunes;4\nElm;?\n",
        "no,town,Hub cost,capacity\n1,Alder,1.5,9\n2,Birch,2,9\n3,Cedar,3,9\n4,Dunes,4,9\n",
    ],
)
def test_layouts(values, text):
    assert values(text) == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3\n", "3 numbers for 4 nodes"),
        (
            "Alder,-1\nBirch,?\nCedar,3\nCedar,3\nDoons,4\n",
            r"Alder \('-1'.*Birch.*Cedar is listed twice.*Doons.*Dunes",
        ),
        ("town,a,b\nAlder,1,2\n", "none is named hub_cost"),
    ],
)
def test_one_message_names_every_bad_value(values, text, message):
    with pytest.raises(ValueError, match=f"^hub_cost: values.txt: .*{message}"):
        values(text)


@pytest.mark.parametrize("header", ["id,name,Rent", "id,hub_capacity,Rent"])
def test_a_column_of_the_node_table(read, header):
    network = read(WHOLE, nodes=f"{header}\nDunes,4,\nAlder,1,1.5\nBirch,2,2\nCedar,3,3\n")
    assert network.coordinates is None
    assert load_node_values("rent", network, "hub_cost") == {"Alder": 1.5, "Birch": 2, "Cedar": 3}
    assert load_node_values("Rent", network.busiest(3), "hub_cost") == {"Birch": 2, "Cedar": 3}
    with pytest.raises(ValueError, match=r"hub_cost: 'rates' is not.*which has .*Rent"):
        load_node_values("rates", network, "hub_cost")


def test_a_power_is_fitted_to_the_network(read):
    network = read(WHOLE)
    assert load_curve("power:0.7", network) == CostCurve.from_power(0.7, network)
    for arguments, message in (
        (["power:0.7"], "load_curve.spec, network"),
        (["power:x", network], "a number"),
    ):
        with pytest.raises(ValueError, match=message):
            load_curve(*arguments)
