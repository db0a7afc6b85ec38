from dataclasses import replace

import pytest

import hubnet as hn
from hubnet._released import own_data_words as words
from hubnet.workflow import own_data, store
from hubnet.workflow.config import Config
from study.bills import bills, which_is_cheaper, who_prefers_what, who_would_leave
from tests.study.running import run_notebook


@pytest.fixture
def config(tmp_path):
    """A square with sides of 1, on which most of the flow crosses one diagonal."""
    (tmp_path / "trips.csv").write_text("from,to,trips\nA,C,100\nB,D,10\n")
    (tmp_path / "places.csv").write_text("id,x,y\nA,0,0\nB,1,0\nC,1,1\nD,0,1\n")
    entry = {
        "network": str(tmp_path / "trips.csv"),
        "options": {"nodes": str(tmp_path / "places.csv")},
        "curve": {"discount": [0.5], "start": [20]},
        "max_legs": 1,
        "time_limit": 600,
    }
    return Config.parse({"own_data": entry, "p": 2})


@pytest.fixture
def designs(config, tmp_path):
    return [store.solve(case, tmp_path, threads=1) for case in own_data.cases(config)]


def test_a_config_entry_becomes_two_jobs(config):
    hub, direct = own_data.jobs(config)
    assert (hub.cases[0].options["p"], direct.cases[0].options["max_legs"]) == (2, 1)
    assert direct.minutes > 10


def test_the_notebook_finds_what_the_jobs_solved(config):
    defaults = Config.parse({"own_data": config.own_data.model_dump(exclude={"time_limit"})})
    in_notebook = Config.parse(defaults.model_dump())
    assert [job.cases[0].key for job in own_data.jobs(defaults)] == [
        x.key for x in own_data.cases(in_notebook)
    ]


def test_the_reading_is_reported_without_its_folder(config):
    assert own_data.load(config.own_data)[2].startswith("Read trips.csv: 4 nodes, total flow 110;")
    assert own_data.load(own_data.settings(Config()))[2].startswith("Read parcels.csv: 12 nodes")


def test_bills_and_exports(designs, tmp_path):
    comparison = hn.compare(*designs)
    table = bills(comparison)
    assert table.point_to_point_bill.tolist() == pytest.approx([0.6 * 2**0.5, 2**0.5])
    assert table.hub_bill[1] == pytest.approx(2)  # B reaches D by way of a corner.
    assert table.prefers[1] == "point-to-point"
    assert "2 in the point-to-point" in who_prefers_what(comparison)
    names = [name for design in designs for name in own_data.export(design, tmp_path / "out")]
    assert sorted(names) == sorted(path.name for path in (tmp_path / "out").iterdir())
    assert {"hub.gpkg", "point_to_point_shares.csv"} < set(names)


def test_a_win_is_claimed_only_as_far_as_the_bounds_prove_it(designs):
    hubs, direct = designs

    def verdict(bound):
        return which_is_cheaper(hn.compare(replace(hubs, lower_bound=bound), direct))

    assert "point-to-point network is" in verdict(hubs.total_cost)
    assert "proved optimal" in verdict(hubs.total_cost)
    assert "the bounds prove" in verdict(direct.total_cost + 1)
    assert "could reverse" in verdict(direct.total_cost - 1)


def test_other_numbers_of_hubs_keep_to_the_rules(config, designs):
    hubs, own = designs[0], config.own_data
    assert own_data.other_counts(own, hubs) == [1, 3, 4]
    assert own_data.other_counts(own.model_copy(update={"hub_counts": [4, 2]}), hubs) == [4]
    spoke = next(label for label in hubs.network.labels if label not in hubs.hubs)
    rules = hubs.extensions.of(hubs.network, keep=hubs.hubs, candidates=[*hubs.hubs, spoke])
    assert own_data.other_counts(own, replace(hubs, extensions=rules)) == [3]


def test_stability_is_not_claimed_where_it_was_not_tested(designs):
    hubs = designs[0]
    capped = replace(hubs, extensions=hubs.extensions.of(hubs.network, link_capacity=1000))
    assert who_would_leave(hn.check_core(capped, hn.allocate(capped))).startswith("Not tested")


def test_a_curve_that_no_link_reaches_is_pointed_out(designs):
    hubs, direct = designs
    assert "reaches a discount" not in words.cautions(hubs, direct)
    assert "No link of the hub" in words.cautions(
        replace(hubs, pieces=hubs.pieces.clip(max=1), lower_bound=None), direct
    )


def test_the_notebook_passes_on_the_options_and_says_which_counts_fail(config, tmp_path):
    rules = {"hub_cost": 5, "transfer_cost": 0.1, "keep": ["A"], "allocation": "single", "hub_capacity": 105}
    own = config.own_data.model_dump() | rules | {"hub_counts": [1, 2, 3]}
    run = run_notebook("own_data", tmp_path, own_data=own)
    assert set(run.hubs.extensions.given) == set(rules)
    assert run.direct.extensions.given == ("hub_cost", "transfer_cost")
    assert "capacities cannot be met" in str(run.refused[1])
    counts = run.tables["own_data_hub_counts"]
    assert {2, 3} <= set(counts.p)
    assert counts.cost.min() == pytest.approx(run.hubs.unit_cost)
