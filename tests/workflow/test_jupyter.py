"""The notebooks for one's own data and for the sliders, as someone meets them in a running kernel."""

import pytest
from ipywidgets import IntSlider
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.notebooks import Notebook
from tests.browser import PATIENCE


def code_cells(stem):
    return [x.source for x in Notebook(WORKBOOK / f"notebooks/{stem}.ipynb").cells if x.kind == "code"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs code in a kernel outside any workbook, and returns the reply. Stop is pressed once it prints."""
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel(cwd=tmp_path_factory.mktemp("blank"))
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(PATIENCE)

    def run(code, stop=False):
        def hear(message):
            if stop and message["content"].get("name") == "stdout":
                manager.interrupt_kernel()

        return client.execute_interactive(code, output_hook=hear, stop_on_error=False)["content"]

    assert (
        run("import hubnet as hn\nfrom hubnet.workflow import Workbook\nbook = Workbook()")["status"] == "ok"
    )
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"network": "cab10"}, "'own_data.curve' is missing"),
        ({"network": "missing.csv", "curve": "20%@5"}, "missing.csv"),
        ({"network": "cab10", "curve": "cheap"}, "cheap"),
        ({"network": "cab10", "curve": "20%@5", "candidates": [4, 99]}, "unknown node 99"),
    ],
)
def test_a_mistake_in_own_data_shows_its_message_alone(run, entry, message):
    parameters, setup, reading, *others = code_cells("own_data")
    solving = next(cell for cell in others if "hubs = book.design_hubs" in cell)
    reply = run("\n".join([parameters, f"own_data = {entry}", setup, reading, solving]))
    (line,) = reply["traceback"]
    assert message in line


def test_a_mistake_in_ones_own_code_keeps_its_traceback(run):
    assert len(run("int('three')")["traceback"]) > 1


def test_stop_ends_the_cell_and_keeps_what_was_finished(run):
    loop = """
network, curve, done = hn.load_network("cab25"), hn.load_curve("cab25:3"), []
for steps in (1, 10**9, 10**9):
    done.append(book.design_hubs(network, curve, p=8, method="tabu", iterations=steps))
    print(steps, flush=True)
"""
    assert run(loop, stop=True)["ename"] == "KeyboardInterrupt"
    assert run("assert len(done) == len(list(book.root.glob('solves/*.json'))) == 1")["status"] == "ok"


def test_the_discounts_slider_counts_in_percent(monkeypatch):
    """A slider's box reads the number that is typed and drops any sign after it, so 40% must be 40."""
    sliders = {}
    monkeypatch.setattr("ipywidgets.interact", lambda function, **given: sliders.update(given))
    _, setup, _, last = code_cells("controls")
    exec(f"{setup}\n{last}", {})
    assert isinstance(sliders["percent"], IntSlider)
    assert sliders["percent"].min < 40 < sliders["percent"].max
