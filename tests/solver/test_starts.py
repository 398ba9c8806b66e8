"""Each fast start must reach scipy's optimum, save pivots, and give way when it fails."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from flexramp_market.solver import (
    CancelledError,
    SolveOptions,
    WarmStart,
    barrier,
    interior,
    lanes,
    probe,
    solve,
    start,
)
from flexramp_market.solver.part import Part
from flexramp_market.solver.simplex import BASIC, Control, Simplex
from tests.solver.programs import market, optimum, program_of

CONGESTED = {"limit": 130}


@pytest.fixture
def pivots(monkeypatch):
    """A function that solves a case, checks it, and counts the pivots on the whole program."""
    runs, attempt = [], Simplex.attempt

    def counted(simplex):
        status = attempt(simplex)
        runs.append((simplex.columns, simplex.highs.getInfo().simplex_iteration_count))
        return status

    def count(case, warm_start=None):
        runs.clear()
        solution = solve(program_of(case), warm_start=warm_start)
        assert solution.objective == pytest.approx(optimum(case), rel=1e-9)
        return sum(made for columns, made in runs if columns == solution.program.columns)

    monkeypatch.setattr(Simplex, "attempt", counted)
    return count


@pytest.fixture
def large(monkeypatch):
    """A function after which small programs take the paths of large ones."""

    def treat_as_large(*, inside):
        monkeypatch.setattr(start, "_FEW_COLUMNS", 0)
        monkeypatch.setattr(probe, "_MANY_COLUMNS", 0)
        monkeypatch.setattr(start, "_CONGESTED", 0 if inside else np.inf)

    return treat_as_large


@pytest.mark.parametrize("seed", range(4))
def test_the_margin_is_solved_first(seed, pivots, large):
    case = market(seed, units=80)
    plain = pivots(case)
    large(inside=False)
    assert pivots(case) < plain / 10


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize(
    "trouble",
    [{"swing": 0.2}, {"swing": -0.2}, {"limit": 20}, {"tie": 30}, CONGESTED | {"tie": 60}],
)
def test_a_poor_guess_costs_only_time(trouble, inside, pivots, large):
    large(inside=inside)
    pivots(market(5, **trouble))


@pytest.mark.parametrize("seed", range(4))
def test_a_part_that_holds_the_right_columns_gives_the_optimal_basis(seed):
    case = market(seed)
    m = program_of(case).matrices()
    whole = Simplex(m, Control(SolveOptions()))
    whole.optimise()
    reduced = whole.duals()[1]
    part = Part(m, np.abs(reduced) > 1, reduced < 0)
    assert part.matrices.matrix.shape[0] < 0.8 * m.matrix.shape[0]
    small = Simplex(part.matrices, whole.control)
    small.optimise()
    assert small.highs.getObjectiveValue() == pytest.approx(optimum(case), rel=1e-9)
    (columns, rows), duals = part.widened(small)
    assert (columns == BASIC).sum() + (rows == BASIC).sum() == len(rows)
    np.testing.assert_allclose((m.cost - duals @ m.matrix)[columns == BASIC], 0, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_a_congested_program_is_solved_from_inside(seed, pivots, large):
    case = market(seed, **CONGESTED)
    if seed % 2:
        case["contingencies"] = [{"id": f"C{k}", "branches": [f"L{k}"]} for k in (2, 7)]
    plain = pivots(case)
    large(inside=True)
    assert pivots(case) < plain / 10


def test_prices_do_not_depend_on_the_path(large):
    case = market(1, **CONGESTED)
    plain = solve(program_of(case))
    large(inside=True)
    inside = solve(program_of(case))
    assert np.ptp(plain.dual("power_balance")) > 1
    for rows in ("power_balance", "fru_procurement", "frd_procurement"):
        np.testing.assert_allclose(inside.dual(rows), plain.dual(rows), atol=1e-6)


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [(interior, "_STEPS", 3), (lanes, "MOST_VALUES", 10), (barrier, "_START_MU", np.nan)],
)
def test_the_simplex_method_takes_over(module, name, value, pivots, large, monkeypatch):
    large(inside=True)
    case = market(0, **CONGESTED)
    inside = pivots(case)
    monkeypatch.setattr(module, name, value)
    assert pivots(case) > inside


def test_the_interior_method_can_be_cancelled(large, monkeypatch):
    large(inside=True)
    steps, step = [], barrier.Barrier.step
    monkeypatch.setattr(barrier.Barrier, "step", lambda self: steps.append(1) or step(self))
    with pytest.raises(CancelledError):
        solve(program_of(market(0, **CONGESTED)), SolveOptions(cancelled=lambda: len(steps) > 1))
    assert len(steps) == 2


def test_a_stored_start_saves_pivots_and_a_strange_one_does_no_harm(pivots):
    stored = WarmStart.loads(solve(program_of(market(2, **CONGESTED))).warm_start.dumps())
    later = market(2, swing=0.011, **CONGESTED)
    assert pivots(later, stored) < pivots(later) / 5
    for strange in (market(3, **CONGESTED), market(2, units=30), market(2, intervals=4)):
        pivots(strange, stored)


@pytest.mark.parametrize("steps", [3, 100])
def test_congestion_that_was_not_foreseen_is_solved_from_inside(steps, pivots, monkeypatch):
    case, entered, enter = market(3, limit=60), [], start.start_inside
    monkeypatch.setattr(start, "_PATIENCE", 0)
    monkeypatch.setattr(interior, "_STEPS", steps)
    monkeypatch.setattr(start, "start_inside", lambda *a: entered.append(enter(*a)) or entered[0])
    pivots(case)
    assert entered == [steps == 100]


def test_the_interior_method_keeps_to_one_thread_and_gives_the_rest_back(large, monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    large(inside=True)
    seen, step = set(), barrier.Barrier.step
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.setattr(barrier.Barrier, "step", lambda self: seen.update(threads()) or step(self))
    with threadpool_limits(2, user_api="blas"):
        before = threads()
        solve(program_of(market(0, **CONGESTED)))
        assert threads() == before
    assert seen == {1 for _ in before}  # some BLAS libraries show no pool
