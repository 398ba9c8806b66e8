"""The search among binaries, against scipy's on the whole program."""

import pytest

from flexramp_market.solver import SolveOptions, integers, solve
from tests.solver.programs import market, optimum, program_of


def committing(seed):
    return market(seed, units=8, intervals=2, swing=0.15, limit=60, commits=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("handed_over", [False, True])
def test_no_gap_gives_the_optimum(seed, handed_over, monkeypatch):
    if handed_over:
        monkeypatch.setattr(integers, "_OWN_EFFORT", 0)
    case = committing(seed)
    solution = solve(program_of(case), SolveOptions(gap=0))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum(case), rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_cut_short_reports_a_gap_that_holds_the_optimum(seed):
    case = committing(seed)
    solution = solve(program_of(case), SolveOptions(gap=0, effort=0))
    assert solution.status == "effort_limit"
    least = solution.objective * (1 - solution.gap)
    assert least - 1e-6 <= optimum(case) <= solution.objective + 1e-6
