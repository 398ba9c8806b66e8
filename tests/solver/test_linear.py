"""An array of expressions must behave as the numpy array of its values does."""

import numpy as np
import pytest

from flexramp_market.solver import Linear, Program

RANDOM = np.random.default_rng(1)
MASK = RANDOM.random((4, 3)) < 0.7
FACTOR = RANDOM.normal(size=(4, 1))
GROUP = np.array([1, -1, 0, 1])
GROUP_BY_CELL = RANDOM.integers(-1, 2, (4, 3))


def grouped(values, group):
    group = np.broadcast_to(group.reshape(4, -1), (4, 3))
    return np.array([np.where(group == g, values, 0).sum(0) for g in range(2)])


OPERATIONS = {
    "arithmetic": (lambda a, b: 2 - FACTOR * a / 4 + b - (a + 1), None),
    "broadcast": (lambda a, b: a[:, None, :] * np.arange(2.0)[:, None] + b, None),
    "index": (lambda a, b: a[[3, 3, 0]][:, 1:] - b[:-1], None),
    "one cell": (lambda a, b: a[2, 1] + b[0], None),
    "sums": (lambda a, b: a.sum(0) + a.sum(-1)[:3] + b.sum(), None),
    "where": (lambda a, b: b.where(MASK), lambda a, b: np.where(MASK, b, 0)),
    "sum_by": (lambda a, b: a.sum_by(GROUP, 2), lambda a, b: grouped(a, GROUP)),
    "sum_by cell": (
        lambda a, b: a.sum_by(GROUP_BY_CELL, 2),
        lambda a, b: grouped(a, GROUP_BY_CELL),
    ),
    "previous": (lambda a, b: a.previous(7), lambda a, b: np.c_[np.full(4, 7), a[:, :-1]]),
    "following": (lambda a, b: a.following(7), lambda a, b: np.c_[a[:, 1:], np.full(4, 7)]),
    "nothing": (lambda a, b: a[:0].sum_by([], 2), lambda a, b: np.zeros((2, 3))),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_expressions_agree_with_numpy(name):
    operation, reference = OPERATIONS[name]
    program = Program()
    a = program.variables("a", (4, 3), where=MASK) + np.arange(12.0).reshape(4, 3)
    b = program.variables("b", (3,)) * 3
    point = np.random.default_rng(2).normal(size=program.columns)
    expected = (reference or operation)(a.at(point), b.at(point))
    result = operation(a, b)
    assert isinstance(result, Linear)
    assert result.shape == np.shape(expected)
    np.testing.assert_allclose(result.at(point), expected, atol=1e-12)


def test_a_cell_without_a_finite_bound_has_no_row():
    program = Program()
    x = program.variables("x", (3,))
    program.constrain("cap", x <= np.array([1, np.inf, 2]), where=[True, True, False])
    program.constrain("floor", x >= np.array([-np.inf, -np.inf, 5]))
    matrices = program.matrices()
    assert matrices.matrix.toarray().tolist() == [[1, 0, 0], [0, 0, 1]]
    assert matrices.row_lower.tolist() == [-np.inf, 5]
    assert matrices.row_upper.tolist() == [1, np.inf]
