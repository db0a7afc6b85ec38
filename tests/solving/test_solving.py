"""What solvers share: the kernels' cache, Ctrl-C, and honest reports of why a solve ended."""

import gc
import importlib.util
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import mip
import numpy as np
import pytest
from numba import njit
from scipy import sparse

import hubnet as hn
from hubnet.cost import NoDiscountWarning
from hubnet.solving import compiled, milp, stopping
from hubnet.solving.matrix_mip import minimize
from hubnet.solving.running import Run
from hubnet.solving.vectors import greater, lesser

KERNELS = "from hubnet.solving.compiled import kernel\n@kernel\ndef scaled(x):\n    return FACTOR * x\n"


def load_kernel(folder, **imported):
    if not (folder / "example.py").exists():  # A newer file would outdate the cache.
        (folder / "example.py").write_text(KERNELS)
    spec = importlib.util.spec_from_file_location("hubnet.example", folder / "example.py")
    module = importlib.util.module_from_spec(spec)
    vars(module).update(imported)
    spec.loader.exec_module(module)
    return module.scaled


def test_the_cache_key_covers_constants_and_kernels_from_other_files(tmp_path):
    def key(**imported):
        return load_kernel(tmp_path, **imported).py_func.__qualname__

    factors = [2, 3, (2, 3), (2, 4), np.array([2.0]), np.array([3.0])]
    factors += [load_kernel(tmp_path, FACTOR=x) for x in (2, 3)]
    assert len({key(FACTOR=x) for x in factors}) == len(factors)
    assert key(FACTOR=np.array([2.0])) == key(FACTOR=np.array([2.0]))


def test_a_kernel_works_without_a_cache_and_says_once_that_it_compiles(tmp_path, monkeypatch, caplog):
    def no_locator(*_):
        raise RuntimeError("no locator available")

    monkeypatch.setattr(compiled._Cache, "__init__", no_locator)
    compiled._announce.cache_clear()
    with caplog.at_level(logging.WARNING, "hubnet.compiling"):
        assert [load_kernel(tmp_path, FACTOR=x)(2) for x in (3, 4)] == [6, 8]
    assert ["NUMBA_CACHE_DIR" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_anew(tmp_path, suffix):
    kernel = load_kernel(tmp_path, FACTOR=3)
    assert kernel(2) == 6
    (file,) = Path(kernel._cache.cache_path).glob(f"*.{suffix}")
    file.write_bytes(b"")
    assert load_kernel(tmp_path, FACTOR=3)(2) == 6
    assert file.read_bytes()


def market_split():
    """Equations in 0-1 variables that take any solver hours; slack makes a poor solution easy."""
    rows = np.random.default_rng(0).integers(100, size=(6, 50))
    return rows, rows.sum(axis=1) // 2


def hard_model(solver):
    model, (rows, sides) = milp.new_model(solver), market_split()
    chosen = [model.add_var(var_type=mip.BINARY) for _ in rows.T]
    for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
        model += mip.xsum(a * x for a, x in zip(row, chosen, strict=True)) + model.add_var(obj=1) == side
    return model


def solving():
    return [thread for thread in threading.enumerate() if thread.name == stopping.THREAD_NAME]


@pytest.fixture(params=["thread", "process"])
def place(request, monkeypatch):
    monkeypatch.setattr(stopping, "LARGE", 0 if request.param == "process" else 10**9)


@pytest.fixture
def ctrl_c():
    def press():
        while not solving():
            time.sleep(0.01)
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    yield
    for thread in solving():
        thread.join(60)
    assert not solving()


@pytest.mark.parametrize("solver", milp.SOLVERS)
def test_ctrl_c_stops_a_solver(solver, place, ctrl_c):
    model = hard_model(solver)
    with Run() as run:
        outcome, _ = milp.optimize(model, run)
    assert (run.stopped, outcome in ("feasible", "none")) == ("interrupt", True)


def test_ctrl_c_stops_the_program_of_the_core_test(place, ctrl_c):
    rows, sides = market_split()
    with Run() as run:
        _, _, proved = minimize(
            -rows.sum(axis=0), sparse.csr_array(rows), sides, np.ones(50), np.ones(50), run
        )
    assert (run.stopped, proved) == ("interrupt", False)


@pytest.mark.parametrize("solver", milp.SOLVERS)
def test_a_model_answers_anew_after_each_solve(solver, place):
    model = milp.new_model(solver)
    x = model.add_var(obj=2, var_type=mip.INTEGER, ub=9)
    with Run() as run:
        for least in (1, 4):
            model += x >= least - 0.5
            assert (milp.optimize(model, run), x.x) == (("optimal", 2 * least), least)
        model += x >= 10
        assert (milp.optimize(model, run), run.stopped) == (("infeasible", None), None)


@pytest.mark.parametrize("solver", milp.SOLVERS)
@pytest.mark.parametrize("status", ["ERROR", "OTHER"])
def test_an_error_is_no_time_limit(solver, status, place, monkeypatch):
    model = hard_model(solver)
    monkeypatch.setattr(mip.Model, "optimize", lambda *_, **__: mip.OptimizationStatus[status])
    monkeypatch.setattr(milp, "why_cbc_stopped", lambda _: -1)
    with Run(3600) as run, pytest.raises(RuntimeError, match=f"failed with status {status}"):
        milp.optimize(model, run)
    assert run.stopped is None


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux solves in another process")
def test_a_solver_that_does_not_listen_is_ended_and_one_that_crashes_is_reported():
    with Run(0.05) as run:
        assert stopping.supervise(lambda: time.sleep(3600), run, stopping.LARGE, grace=0.01) is None
    assert not solving()
    with Run() as run, pytest.raises(RuntimeError, match="crashed"):
        stopping.supervise(lambda: os._exit(1), run, stopping.LARGE)


@pytest.mark.parametrize(
    ("outcome", "bound", "claim"),
    [("optimal", 10 - 1e-7, 10), ("optimal", 11, None), ("optimal", -3, None), ("feasible", 9, 9)]
    + [("feasible", bound, None) for bound in (None, np.nan, -np.inf, np.inf)],
)
def test_only_a_valid_bound_is_claimed(outcome, bound, claim):
    assert milp.bound_for(10, outcome, bound) == claim


def six_nodes(pieces):
    return hn.replay_hubs(hn.load_network("six-node"), hn.load_curve("six-node:1"), [2, 3], pieces)


def test_a_proved_design_is_never_stopped_and_an_interrupt_is_never_a_time_limit():
    design = six_nodes([2])
    with Run() as run:
        run.halt("interrupt")
        run.halt("time limit")
        assert run.finish(design, design.total_cost, "exact").stopped is None
        assert run.finish(design, 0, "exact").stopped == "interrupt"


def test_a_design_without_any_discount_warns_at_the_user_s_line():
    with pytest.warns(NoDiscountWarning, match="at a flow of 9,000, .* carries 10.*power:0.7") as caught:
        for start in (9000, 9):
            curve = hn.CostCurve.from_discounts([0.5], [start])
            hn.design_hubs(hn.load_network("six-node"), curve, hubs=[2, 3, 4], threads=1)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_handler_of_a_program_that_embeds_python_is_left_alone(monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda _: None)
    monkeypatch.setattr(signal, "signal", lambda *_: pytest.fail("replaced"))
    with Run() as run:
        assert run.call(abs, -1) == 1


@pytest.mark.parametrize(
    "values",
    [(3, -2), (np.int8(-1), 4, 2), (np.float32(0.1), np.float32(0.2)), (1, 0.5, np.float32(2), -1e30)],
)
def test_lesser_and_greater_are_min_and_max_in_kernels(values):
    assert njit(lambda x: (lesser(*x), greater(*x)))(values) == (min(values), max(values))


def test_a_kernel_that_only_others_call_gets_no_entry_of_its_own(tmp_path):
    callee = load_kernel(tmp_path, FACTOR=3)

    @compiled.kernel
    def twice(x):
        return 2 * callee(x)

    assert twice(2) == 12
    assert not callee.signatures and callee.twin.signatures
    assert callee(2) == 6 and gc.isenabled()


def test_small_proofs_load_no_search():
    code = """
import hubnet as hn
from hubnet.hub.multiple.moves import fit_pieces
from hubnet.p2p.search.annealing import anneal
network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
designs = hn.design_hubs(network, curve), hn.design_p2p(network, curve)
print(*(design.status for design in designs), fit_pieces.signatures, anneal.signatures)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "optimal optimal [] []\n"
