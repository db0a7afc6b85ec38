from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

import hubnet as hn
from hubnet.plot import explore, symbols
from tests.browser import brightness, console_errors, screen, wait_for
from tests.plot.cases import (
    CURVE,
    cycle,
    full_single_allocation,
    hub_design,
    nonstop,
    round_the_world,
    star,
    without_hubs,
)

MODEL = "Bokeh.documents[0].get_model_by_name"
TEXT_WIDTH = """const ruler = document.createElement('canvas').getContext('2d');
ruler.font = 'bold 12px helvetica'; return ruler.measureText(arguments[0]).width"""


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

    def scroll(self, pixels):
        ActionChains(self.browser).scroll_from_origin(
            ScrollOrigin.from_element(self.find("#stage")), 0, pixels
        ).perform()

    def choose(self, name):
        self.browser.find_element("xpath", f"//label[.='{name}']/input | //button[.='{name}']").click()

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
            page = f"<!doctype html><meta charset=utf-8>{explorer._repr_html_()}<p style='height: 300vh'>"
            path.write_text(page, encoding="utf-8")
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
    for design, switch in zip((hubs, direct), page.browser.find_elements("name", "design")[:2], strict=True):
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
    spokes = design.links[design.links.piece.isna()]
    assert len(page.layer("links")["xs"]) == 4 + len(
        set(map(frozenset, zip(spokes["from"], spokes.to, strict=True)))
    )
    page.find("#hide").click()
    assert len(page.layer("links")["xs"]) == 4
    whole = page.view()
    page.point_at(0, 0).click_and_hold().move_by_offset(30, 0).move_by_offset(30, 0).release().perform()
    wait_for(page.browser, lambda: page.view()[0, 0] < whole[0, 0] - 20)
    page.scroll(-200)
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
    assert set(page.layer("labels")["text"]) == set(page.texts("#origin option")[1:]) == set(labels)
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
    explorer = explore(nonstop(network), hn.replay_hubs(network, CURVE, range(5), [3] * 10))
    assert len(explorer.html.encode()) < 15e6
    page = show(explorer)
    assert len(page.layer("links")["xs"]) == 2000
    zoom = f"document.getElementById('closer').click(); return {MODEL}('links').data.xs.length"
    assert page.browser.execute_script(zoom) == 150
    page.settle()
    assert len(page.layer("links")["xs"]) == 2000
    assert "4,000 of 89,700 links" in page.find("#note").text
    Select(page.find("#origin")).select_by_value("7")
    assert len(page.texts("tbody")) == 300


def test_a_destination_lists_its_bills_and_a_name_or_a_heading_can_be_clicked(show):
    design = hub_design()
    page = show(explore(design))
    Select(page.find("#destination")).select_by_visible_text("Seattle (23)")
    bills = hn.allocate(design).query("destination == 23")
    assert page.texts("#panel h2") == ["To Seattle (23)"]
    for ascending in (False, True):
        page.choose("Bill")
        expected = [f"{x:,.0f}" for x in bills.total_cost.sort_values(ascending=ascending)]
        assert page.texts("tbody td:nth-child(3)") == expected
    page.choose("From")
    assert page.texts("td button")[:2] == ["Atlanta (1)", "Baltimore (2)"]
    page.choose("Boston (3)")
    assert page.texts(".picked button") == ["Seattle (23)"]
    assert "from Boston to Seattle" in page.find("#note").text
    (path,) = design.routes.query("origin == 3 and destination == 23").path
    assert len(page.layer("arrows")["x"]) == len(path) - 1

    names = page.layer("labels")
    k = names["text"].index("Miami")
    on_name = round(names["x_offset"][k] + 18), round(names["y_offset"][k])
    page.point_at_node("Miami").move_by_offset(*on_name).click().perform()
    assert page.texts("#panel h2") == ["From Miami (14)"]


def test_an_embedded_map_leaves_scrolling_to_the_page_until_it_is_clicked(show):
    page = show(explore(cycle()), as_output=True)
    browser, whole = page.browser, page.view()
    page.scroll(60)
    browser.switch_to.default_content()
    wait_for(browser, lambda: browser.execute_script("return scrollY") == 60)
    browser.switch_to.frame(0)
    np.testing.assert_allclose(page.view(), whole)
    page.point_at(0, 0).click().perform()
    page.scroll(-200)
    wait_for(browser, lambda: np.ptp(page.view()[:, 0]) < 0.9 * np.ptp(whole[:, 0]))
    ActionChains(browser, duration=0).move_to_element(page.find("#help")).perform()
    assert page.find("#shield").is_displayed()


@pytest.mark.parametrize(("button", "wheel", "limit"), [("further", 300, 1.6), ("closer", -300, 1 / 200)])
def test_zoom_has_limits(show, button, wheel, limit):
    page = show(explore(cycle()))
    whole = np.ptp(page.view(), axis=0)
    page.browser.execute_script(f"for (let k = 0; k < 20; k++) document.getElementById('{button}').click()")
    for pixels in (-wheel / 10, wheel, wheel):
        page.scroll(int(pixels))
    page.settle()
    np.testing.assert_allclose(np.ptp(page.view(), axis=0) / whole, limit, rtol=1e-3)


def test_on_a_phone_eight_bills_show_with_whole_names_and_no_hub_name_is_cut_off(show, browser):
    design = hub_design()
    with screen(browser, 358, 720):  # What the site leaves a map on a screen of 390 pixels.
        page = show(explore(design, nonstop(design.network), origin=23))
        rows = [x.rect for x in browser.find_elements("css selector", "td button")[:8]]
        assert all(row["height"] < 20 and row["y"] + row["height"] <= 720 for row in rows)
        assert page.find("table").rect["width"] <= page.find("aside").rect["width"]
        names, (left, right) = page.layer("labels"), page.view()[:, 0]
        for hub in ("Chicago (4)", "Los Angeles (12)", "New York (17)"):
            k = names["text"].index(hub)
            start = (names["x"][k] - left) / (right - left) * 358 + names["x_offset"][k]
            assert 0 <= start <= 358 - browser.execute_script(TEXT_WIDTH, hub)


def test_the_map_explains_its_terms_and_follows_dark_mode(show, browser):
    page = show(explore(hub_design()))
    assert {"Piece", "Slope", "Units"} <= {x.text for x in browser.find_elements("css selector", "#help dt")}
    light = page.layer("labels")["text_color"][0]
    with screen(browser, dark=True):
        wait_for(browser, lambda: page.layer("labels")["text_color"][0] != light)
        assert brightness(page.find("body").value_of_css_property("background-color")) < 0.2
        assert (
            min(to_rgb(page.layer("labels")["text_color"][0]))
            > 0.8
            > max(to_rgb(page.layer("land")["fill_color"][0]))
        )


def test_today_and_the_best_have_their_changes_whatever_the_order_of_the_nodes(show):
    network = hn.load_network("cab10")
    backwards = hn.Network(network.labels[::-1], network.flow[::-1, ::-1], network.distance[::-1, ::-1])
    today, best = star(network, 3), star(backwards, 4, two_way=True, keep_links=[(3, 8)], transfer_cost=9)
    page = show(explore(today, best, names=["Today", "Best"]))
    assert not page.find("#hide").is_displayed()  # With a fixed charge, piece 1 is no background.
    page.choose("Best")
    assert [len(page.layer(name)["xs"]) for name in ("links", "dashed", "bands")] == [9, 1, 1]
    page.point_at_node("Cleveland").perform()
    assert page.tip()[0] == "Cleveland (6), terminal"
    Select(page.find("#origin")).select_by_visible_text("Denver (8)")
    bills = hn.allocate(best).query("origin == 8").sort_values("flow", ascending=False)
    assert page.texts("tbody td:nth-child(3)") == [f"{x:,.0f}" for x in bills.total_cost]
    assert set(page.texts("td[colspan]")) == {"nonstop", "via Cleveland"}

    page.choose("Changes")
    changes = hn.compare(today, best).link_changes
    mine = changes[changes["from"] == 8]
    listed = zip(page.texts("td button"), page.texts("td:nth-child(2)"), strict=True)
    assert dict(listed) == {f"Denver → {network.place(x.to)}": x.change for x in mine.itertuples()}
    Select(page.find("#origin")).select_by_visible_text("All")
    assert page.layer("links")["line_color"].count(symbols.TO_OPEN) == 9
    assert page.layer("dashed")["line_color"] == [symbols.TO_CLOSE] * 8


def test_a_hub_design_with_no_hubs(show):
    page = show(explore(without_hubs()))
    assert page.texts("#panel h2, #panel dd")[::4] == ["Hub network", "none"]
    assert page.layer("links")["line_color"] == [symbols.NONSTOP] * 45


def test_a_notebooks_map_is_small():
    design = hub_design()
    assert len(explore(design, nonstop(design.network))._repr_html_()) < 800_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"other": cycle(("a", "b", "z"))}, "different networks: node c"),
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
