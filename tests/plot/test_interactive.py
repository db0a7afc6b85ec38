from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

import hubnet as hn
from hubnet.hub.routing import HubProblem
from hubnet.plot import explore, symbols
from tests.browser import console_errors, wait_for
from tests.plot.cases import CURVE, cycle, full_single_allocation, hub_design, nonstop, round_the_world

MODEL = "Bokeh.documents[0].get_model_by_name"


class Page:
    """The open map, as a user works it."""

    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((x) => x.textContent)"
        return self.browser.execute_script(script, selector)

    def settle(self):
        wait_for(self.browser, lambda: self.find("body").get_attribute("aria-busy") == "false")

    def layer(self, name):
        return self.browser.execute_script(f"return {MODEL}(arguments[0]).data", name)

    def view(self):
        script = (
            f"const {{x_range: x, y_range: y}} = {MODEL}('map'); return [[x.start, y.end], [x.end, y.start]]"
        )
        return np.array(self.browser.execute_script(script))

    def point_at(self, x, y):
        box, view = self.find("#map"), self.view()
        offset = ((x, y) - view.mean(axis=0)) / (view[1] - view[0]) * (box.size["width"], box.size["height"])
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(box, *offset.round())

    def point_at_node(self, name):
        labels = self.layer("labels")
        return self.point_at(*(labels[axis][labels["text"].index(name)] for axis in "xy"))

    def tip(self):
        wait_for(self.browser, self.find("#tip").is_displayed)
        return self.texts("#tip h2, #tip dt, #tip dd")


@pytest.fixture
def show(browser, tmp_path):
    """Open a map, saved or as a notebook's output. The console must stay free of errors."""

    def show(explorer, as_output=False):
        path = tmp_path / "map.html"
        explorer.save(path)
        if as_output:
            path.write_text(f"<!doctype html><meta charset=utf-8>{explorer._repr_html_()}", encoding="utf-8")
        browser.get(path.as_uri())
        if as_output:
            browser.switch_to.frame(0)
        page = Page(browser)
        page.settle()
        return page

    yield show
    assert console_errors(browser) == []


def test_hovering_gives_a_links_and_a_terminals_flow_piece_and_cost(show):
    design = hub_design(transfer_cost=50, transfer_curve=hn.CostCurve([1, 0.5], thresholds=[0, 1000]))
    page = show(explore(design))
    arrows = page.layer("arrows")
    page.point_at(arrows["x"][0], arrows["y"][0]).perform()  # The lightest interhub link is drawn first.
    link = design.links.set_index(["from", "to"]).loc[12, 4]
    assert page.tip()[:9] == [
        "Los Angeles (12) → Chicago (4)",
        *("Link", "Piece 4, slope 0.4", "Flow", f"{link.flow:,.0f}"),
        *(
            "Cost",
            f"{link.transport_cost + link.fixed_cost:,.0f}",
            "Of which fixed",
            f"{link.fixed_cost:,.0f}",
        ),
    ]
    page.point_at_node("Chicago (4)").perform()
    hub = design.nodes.iloc[3]
    assert page.tip()[5:] == [
        *("Transfer flow", f"{hub.transfer_flow:,.0f}", "Piece", "2", "Terminal cost", f"{hub.cost:,.0f}")
    ]
    assert len(page.layer("transfers")["x"]) == 3


def test_picking_an_origin_lists_its_routes_and_bills_in_either_design(show):
    hubs = hub_design()
    direct = nonstop(hubs.network)
    page = show(explore(hubs, direct, rule="even"))
    page.point_at_node("Seattle").click().perform()
    assert page.texts("#panel h2") == ["From Seattle (23)"]
    for design, switch in zip((hubs, direct), page.browser.find_elements("name", "design"), strict=True):
        switch.click()
        bills = hn.allocate(design, "even").query("origin == 23").sort_values("flow", ascending=False)
        assert page.texts("tbody tr:first-child td:nth-child(3)") == [f"{x:,.0f}" for x in bills.total_cost]
        paths = design.routes.query("origin == 23").set_index("destination").path[bills.destination]
        stops = [" → ".join(map(design.network.place, path[1:-1])) for path in paths]
        assert page.texts("td[colspan]") == [f"via {text}" if text else "nonstop" for text in stops]
        ActionChains(page.browser, duration=0).move_to_element(page.find("tbody:nth-of-type(4)")).perform()
        assert len(page.layer("focus")["xs"]) == len(paths.iloc[3]) - 1
    Select(page.find("#origin")).select_by_visible_text("All")
    assert page.texts("#panel h2") == ["Point-to-point network"]


def test_spokes_hide_and_the_map_pans_and_zooms(show):
    design = hub_design()
    page = show(explore(design))
    assert len(page.layer("links")["xs"]) == (design.links.flow > 0).sum()
    page.find("#hide").click()
    assert len(page.layer("links")["xs"]) == 4
    whole = page.view()
    page.point_at(0, 0).click_and_hold().move_by_offset(30, 0).move_by_offset(30, 0).release().perform()
    wait_for(page.browser, lambda: page.view()[0, 0] < whole[0, 0] - 20)
    ActionChains(page.browser).scroll_from_origin(
        ScrollOrigin.from_element(page.find("#map")), 0, -200
    ).perform()
    wait_for(page.browser, lambda: np.ptp(page.view()[:, 0]) < 0.9 * np.ptp(whole[:, 0]))
    across, up = np.ptp(page.view(), axis=0) / np.ptp(whole, axis=0)
    assert across == pytest.approx(up)
    page.find("#whole").click()
    np.testing.assert_allclose(page.view(), whole)


@pytest.mark.parametrize("as_output", [False, True])
def test_markup_stays_text_and_no_coordinates_are_needed(show, as_output):
    labels = ("<b>x</b>", "</script><i>\"'&amp;", "$$\\İ{{ y }}$$")
    design = cycle(labels)
    design = replace(design, network=replace(design.network, coordinates=None, name="</title><b>x</b>"))
    page = show(explore(design, design, names=labels[:2], origin=labels[1]), as_output)
    assert page.texts("h1") == [design.network.name]
    assert page.texts("#designs label") == list(labels[:2])
    assert set(page.layer("labels")["text"]) == set(page.texts("option")[1:]) == set(labels)
    assert page.texts("td[colspan]") == ["4 nonstop", f"6 via {labels[2]}"]
    page.point_at_node(labels[0]).perform()
    assert page.tip()[0] == labels[0]
    assert not page.texts("i, :not(#legend span) > b")
    assert "inferred" in page.find("#note").text


def test_allocation_and_capacities_show(show):
    design = full_single_allocation()
    page = show(explore(design))
    assert set(page.layer("nodes")["fill_color"]) == set(symbols.allocation_colours(design))
    assert page.layer("links")["line_color"].count(symbols.FULL) == 2
    page.point_at_node("New York (17)").perform()
    assert page.tip()[-1] == "{0:,.0f} of {0:,.0f}".format(design.hub_loads[16])


def test_links_cross_the_side_of_a_world_map(show):
    assert len(show(explore(round_the_world())).layer("links")["xs"]) == 12 + 2


def test_300_nodes_make_a_small_page_that_draws_a_bounded_number_of_links(show):
    random = np.random.default_rng(0)
    xy = random.uniform(0, 1000, (300, 2))
    flow = random.lognormal(0, 2, (300, 300))
    network = hn.Network(tuple(range(300)), flow, np.linalg.norm(xy[:, None] - xy, axis=2), coordinates=xy)
    explorer = explore(nonstop(network), HubProblem(network, CURVE).design(range(5), np.full((5, 5), 3)))
    assert len(explorer.html.encode()) < 15e6
    page = show(explorer)
    assert len(page.layer("links")["xs"]) == 1500
    zoom = f"document.getElementById('closer').click(); return {MODEL}('links').data.xs.length"
    assert page.browser.execute_script(zoom) == 150
    page.settle()
    assert len(page.layer("links")["xs"]) == 1500
    assert "1,500 of 89,700 links" in page.find("#note").text
    Select(page.find("#origin")).select_by_value("7")
    assert len(page.texts("tbody")) == 300


def test_a_notebooks_map_is_small():
    design = hub_design()
    assert len(explore(design, nonstop(design.network))._repr_html_()) < 800_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"other": cycle(("a", "b", "z"))}, "one network, but .* differ in labels"),
        ({"other": "design.json"}, "one or two designs, not str"),
        ({"names": ["one", "two"]}, "one name for each"),
        ({"origin": "z"}, "unknown node 'z'"),
        ({"rule": "fair"}, "rule must be one of"),
        ({"height": "tall"}, "whole number of pixels"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        explore(cycle(), **options)


def test_only_html_is_saved(tmp_path):
    with pytest.raises(ValueError, match=r"map\.png.*\.html"):
        explore(cycle()).save(tmp_path / "map.png")
    assert not list(tmp_path.iterdir())
