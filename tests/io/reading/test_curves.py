import openpyxl
import pytest

from hubnet import CostCurve, load_curve
from hubnet.io.bundled import NETWORKS, bundled_curves

CURVE = CostCurve([1, 0.8, 0.6], [0, 200, 1200])


def assert_is_the_curve(curve):
    assert curve.slopes == pytest.approx(CURVE.slopes)
    assert curve.fixed_costs == pytest.approx(CURVE.fixed_costs)
    assert curve.thresholds == pytest.approx((0, 1000, 5000))


@pytest.mark.parametrize(
    "text",
    [
        "slope,fixed_cost\n1,0\n0.8,200\n0.6,1200\n",
        "piece,Slope,Fixed Cost,Threshold\n1,1,0,0\n2,0.8,200,1000\n3,0.6,1200,5000",
        "slope,fixed_cost,threshold\n1,0,\n0.8,200,\n0.6,1200,\n",
        "Our tariff\r\n\r\nRATE;BREAKPOINT;\r\n1;0;\r\n0,8;1.000;\r\n0,6;5.000;\r\n;;\r\n",
        'discount,threshold\n20%,"1,000"\n40%,"5,000"\n',
        "from\tdiscount (%)\n0\t0\n1000\t20\n5000\t40\nSource: contract\n",
        "discount start\n0.2 1000\n0.4 5000\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files(text, encoding, tmp_path):
    (tmp_path / "curve.csv").write_bytes(text.encode(encoding))
    assert_is_the_curve(load_curve(tmp_path / "curve.csv"))


@pytest.mark.parametrize(
    "spec",
    [
        CURVE,
        CURVE.to_frame(),
        "20%@1000,40%@5000",
        "0.2 @ 1e3; 0.4 @ 5e3",
        {"discounts": [0.2, "40%"], "starts": [1000, "5e3"]},
        {"slopes": [1, 0.8, 0.6], "fixed_costs": [0, 200, 1200], "thresholds": None},
    ],
)
def test_other_forms(spec):
    assert_is_the_curve(load_curve(spec))


def test_a_workbook_with_percent_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Discount %", "Threshold"], [0.2, 1000], [0.4, 5000]):
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "0%"
    book.save(tmp_path / "curve.xlsx")
    assert_is_the_curve(load_curve(tmp_path / "curve.xlsx"))


@pytest.mark.parametrize("name", NETWORKS)
def test_every_bundled_curve_loads_by_name_and_from_a_table(name):
    for number, rows in bundled_curves(name).groupby("cost_function"):
        assert load_curve(f"{name.upper()}:{number}") == load_curve(rows)


def test_a_stray_threshold_gets_a_warning_and_rounding_does_not(caplog):
    load_curve({"slopes": [1, 0.7], "fixed_costs": [0, 100], "thresholds": [0, 333]})
    assert not caplog.messages
    load_curve({"slopes": [1, 0.7], "fixed_costs": [0, 100], "thresholds": [0, 300]})
    assert "row 2: the threshold is 300, but the pieces meet at flow 333.333" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("slope,fixed_cost\n1,0\n\n1.2,5\n", "row 4: slopes must fall"),
        ("slope,fixed_cost\n1,0\n0.8,900\n0.6,1000\n", "row 3: piece 2 is never the cheapest"),
        ("slope,fixed_cost,threshold\n1,0,0\n0.8,200,2000\n", "row 3: piece 2 has threshold 2000"),
        ("discount,threshold\n40%,1000\n20%,5000\n", "row 3: slopes must fall"),
        ("discount,threshold\n120%,1000\n", "row 2: the discount is '120%'"),
        ("discount,threshold\n0.5,10\n20,1000\n", "fraction or a percentage"),
        ("slope,fixed_cost\n1,0\n0.8\n", "row 3: the fixed_cost is missing"),
        ("slope,fixed_cost\n1,0\ncheap,5\n", "row 3: the slope is 'cheap'"),
        ("slope\n1\n", "no headers with slope"),
    ],
)
def test_bad_files(text, message, tmp_path):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(ValueError, match=f"curve.csv: .*{message}"):
        load_curve(tmp_path / "curve.csv")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("cab20:99", "curves 1 to"),
        ("cab21:1", "not a file, a bundled curve"),
        ("20%@1,000", "DISCOUNT@FLOW"),
        ({"slopes": [1], "fixed": [0], "colour": [1]}, "unknown key 'colour'"),
        ({"discounts": [0.2, 0.4], "starts": [5]}, "2 discounts and 1 starts"),
        (3, "a curve must be"),
    ],
)
def test_bad_specifications(spec, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        load_curve(spec)


def test_a_fixed_charge(tmp_path):
    assert load_curve("fixed:90") == load_curve("Fixed:9e1") == CostCurve([1], [90])
    (tmp_path / "curve.csv").write_text("slope,fixed_charge\n1,90\n0.8,290\n")
    assert load_curve(tmp_path / "curve.csv") == CostCurve([1, 0.8], [90, 290])
    for spec in ("fixed:1,000", "fixed:", "fixed:-1"):
        with pytest.raises(ValueError, match=f"the curve {spec}: "):
            load_curve(spec)
