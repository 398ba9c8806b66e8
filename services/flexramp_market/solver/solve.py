"""Solve a program: the search among integers, then the linear program that gives prices."""

import time

import highspy
import numpy as np

from flexramp_market.solver.linear import NO_FLOATS, NO_INTS
from flexramp_market.solver.program import Program
from flexramp_market.solver.solution import (
    CancelledError,
    InfeasibleError,
    Solution,
    SolveOptions,
    SolverError,
    WarmStart,
)


def solve(
    program: Program, options: SolveOptions | None = None, warm_start: WarmStart | None = None
) -> Solution:
    options = options or SolveOptions()
    m = program.matrices()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", options.gap)
    a = m.matrix
    highs.passModel(
        program.columns, program.rows, a.nnz, 2, 1, m.offset, m.cost, m.lower, m.upper,
        m.row_lower, m.row_upper, a.indptr, a.indices, a.data, m.integer.astype(np.int32),
    )  # fmt: skip
    keys, upper, leeway = NO_INTS, NO_FLOATS, NO_FLOATS
    seconds = 0.0

    def run(loose: bool) -> np.ndarray:
        nonlocal keys, upper, leeway, seconds
        while True:
            if options.cancelled and options.cancelled():
                raise CancelledError("The solve was cancelled.")
            began = time.perf_counter()
            highs.run()
            seconds += time.perf_counter() - began
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                raise InfeasibleError("No dispatch meets the case's hard limits.")
            if status != highspy.HighsModelStatus.kOptimal:
                raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
            point = np.array(highs.getSolution().col_value)
            if program.separator is None:
                return point
            new = program.separator.violated(point[: program.columns], keys)
            if not len(new):
                return point
            cuts = program.separator.rows(new)
            count, b = len(cuts.keys), cuts.matrix
            highs.addRows(count, np.full(count, -np.inf), cuts.upper + loose * cuts.leeway,
                          b.nnz, b.indptr[:-1], b.indices, b.data)  # fmt: skip
            own = np.arange(count)
            highs.addCols(count, cuts.penalty, np.zeros(count), np.full(count, np.inf), count,
                          own, program.rows + len(keys) + own, -np.ones(count))  # fmt: skip
            keys = np.append(keys, cuts.keys)
            upper, leeway = np.append(upper, cuts.upper), np.append(leeway, cuts.leeway)

    point = run(True)
    gap = 0.0
    if m.integer.any():
        gap = highs.getInfo().mip_gap
        whole = m.integer.nonzero()[0]
        fixed = point[whole].round()
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        highs.changeColsBounds(len(whole), whole, fixed, fixed)
        point = run(True)
    priced = highs.getSolution()
    duals, reduced = np.array(priced.row_dual), np.array(priced.col_dual)
    if leeway.any():
        count = len(keys)
        highs.changeRowsBounds(
            count, program.rows + np.arange(count), np.full(count, -np.inf), upper
        )
        point = run(False)
    duals = np.pad(duals, (0, program.rows + len(keys) - len(duals)))
    return Solution(
        program=program,
        status="optimal",
        objective=highs.getObjectiveValue(),
        gap=gap,
        point=point[: program.columns],
        row_duals=duals[: program.rows],
        column_duals=reduced[: program.columns],
        cut_keys=keys,
        cut_duals=duals[program.rows :],
        cut_excess=point[program.columns :],
        highs_seconds=seconds,
        warm_start=WarmStart(),
    )
