"""What each scenario injects at each node, as a function of the program's variables.

A variable injects at a *site*: one node, or a group of nodes in fixed shares. A flow row then
needs one coefficient for a zone's surplus, however many nodes the zone has.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flexramp_market.solver import Bools, Floats, Ints, Linear, Operand
from flexramp_market.solver.linear import NO_FLOATS, NO_INTS

BASE, UP, DOWN = range(3)


@dataclass(frozen=True)
class _Spread:
    """Node n takes `share[t, n]` of what is injected at site `first + group[t, n]`.

    The two arrays have a single row when they are the same in every interval.
    """

    first: int
    groups: int
    group: Ints
    share: Floats


class Injections:
    """The deployment scenarios hold only what they add to the base scenario."""

    def __init__(self, nodes: int, intervals: int) -> None:
        self.nodes, self.intervals = nodes, intervals
        #: The constant part: scenarios × intervals × nodes.
        self.fixed = np.zeros((3, intervals, nodes))
        self._sites = nodes
        self._spreads: list[_Spread] = []
        # Each term's scenario and interval, site, column and coefficient.
        self._terms = [(NO_INTS, NO_INTS, NO_INTS, NO_FLOATS)]

    def inject(self, scenario: int, node: ArrayLike, mw: Operand) -> None:
        nodes = np.asarray(node, dtype=np.intp)
        amounts = Linear.of(mw).broadcast((len(nodes), self.intervals))
        if amounts.constant.any():
            self.fixed[scenario] += Linear(amounts.constant).sum_by(nodes, self.nodes).constant.T
        self._record(scenario, nodes, amounts)

    def spread(self, scenario: int, group: ArrayLike, share: ArrayLike, mw: Linear) -> None:
        groups = mw.shape[0]
        member = _steady(np.asarray(group, dtype=np.intp))
        shares = _steady(np.asarray(share, dtype=float))
        if member.min() < 0:
            member, shares = np.maximum(member, 0), shares * (member >= 0)
        member, shares = np.broadcast_arrays(member, shares)
        if mw.constant.any():
            self.fixed[scenario] += shares * np.take_along_axis(mw.constant.T, member, axis=1)
        if len(mw.cells):
            for spread in self._spreads:
                if (
                    spread.groups == groups
                    and np.array_equal(spread.share, shares)
                    and np.array_equal(spread.group, member)
                ):
                    break
            else:
                spread = _Spread(self._sites, groups, member, shares)
                self._spreads.append(spread)
                self._sites += groups
            self._record(scenario, spread.first + np.arange(groups), mw)

    def total(self, label: Ints, labels: int, weight: Floats | None = None) -> Linear:
        """Injections summed by the label of their node: scenarios × labels × intervals.

        `label` and `weight` are nodes × intervals. The nodes of a spread's group share a label.
        """
        intervals = self.intervals
        state, site, column, coefficient = self._all_terms()
        scenario, interval = np.divmod(state, intervals)
        fixed = self.fixed if weight is None else self.fixed * weight.T
        site_weight = np.ones((intervals, self._sites))
        site_label = np.zeros((intervals, self._sites), dtype=np.intp)
        if weight is not None:
            site_weight[:, : self.nodes] = weight.T
        if labels > 1:
            site_label[:, : self.nodes] = label.T
        for spread in self._spreads:
            shares = spread.share if weight is None else spread.share * weight.T
            cells = spread.group + spread.groups * np.arange(len(shares))[:, None]
            sums = np.bincount(cells.ravel(), shares.ravel(), len(shares) * spread.groups)
            own = slice(spread.first, spread.first + spread.groups)
            site_weight[:, own] = sums.reshape(-1, spread.groups)
            if labels > 1:
                when, node = np.broadcast_to(spread.share, (intervals, self.nodes)).nonzero()
                group = np.broadcast_to(spread.group, (intervals, self.nodes))[when, node]
                site_label[when, spread.first + group] = label[node, when]
        if labels > 1:
            constant = np.stack([Linear(f.T).sum_by(label, labels).constant for f in fixed])
        else:
            constant = fixed.sum(axis=2)[:, None, :]
        cells = (scenario * labels + site_label[interval, site]) * intervals + interval
        return Linear(constant, cells, column, coefficient * site_weight[interval, site])

    def close(self, columns: int) -> None:
        """Take no more injections, and prepare the matrices that the methods below use."""
        state, site, column, coefficient = self._all_terms()
        used = np.zeros(self._sites, dtype=bool)
        used[site] = True
        used[self.nodes :] = True
        #: The nodes that are sites of some variable. The spreads' groups follow them as sites.
        self._active = np.flatnonzero(used[: self.nodes])
        self._width = int(used.sum())
        rows = state * self._width + (used.cumsum() - 1)[site]
        shape = (3 * self.intervals * self._width, columns)
        self._matrix = sparse.csr_array((coefficient, (rows, column)), shape=shape)
        # The groups' shares, in one column for each node and in one block for each interval.
        self._blocks = max((len(spread.share) for spread in self._spreads), default=1)
        self._groups = self._sites - self.nodes
        count = len(self._spreads)
        shares = np.empty((self.nodes, self._blocks, count))
        groups = np.empty((self.nodes, self._blocks, count), dtype=np.int32)
        for number, spread in enumerate(self._spreads):
            shares[:, :, number] = spread.share.T
            groups[:, :, number] = spread.group.T + (spread.first - self.nodes)
        groups += (np.arange(self._blocks, dtype=np.int32) * self._groups)[:, None]
        starts = np.arange(self.nodes + 1, dtype=np.int32) * self._blocks * count
        self._shares = sparse.csc_array(
            (shares.ravel(), groups.ravel(), starts), (self._blocks * self._groups, self.nodes)
        )
        self._shares.eliminate_zeros()

    def at(self, point: Floats) -> Floats:
        """Each scenario's whole injection: scenarios × intervals × nodes."""
        by_site = np.asarray(self._matrix @ point).reshape(3, self.intervals, self._width)
        nodal = self.fixed.copy()
        nodal[:, :, self._active] += by_site[:, :, : len(self._active)]
        for spread in self._spreads:
            first = spread.first - self.nodes + len(self._active)
            own = by_site[:, :, first : first + spread.groups]
            for scenario in np.flatnonzero(own.any(axis=(1, 2))):
                if len(spread.group) == 1:
                    nodal[scenario] += spread.share * own[scenario][:, spread.group[0]]
                else:
                    amounts = np.take_along_axis(own[scenario], spread.group, axis=1)
                    nodal[scenario] += spread.share * amounts
        nodal[1:] += nodal[BASE]
        return nodal

    def by_state(self) -> sparse.csr_array:
        """What each column injects in all, in each scenario and interval."""
        entries = self._matrix.tocoo()
        state = entries.row // self._width
        base = state < self.intervals
        states = np.r_[state, state[base] + self.intervals, state[base] + 2 * self.intervals]
        values, columns = (np.r_[a, a[base], a[base]] for a in (entries.data, entries.col))
        return sparse.csr_array((values, (states, columns)), (3 * self.intervals, entries.shape[1]))

    def columns(self) -> Bools:
        return np.bincount(self._matrix.indices, minlength=self._matrix.shape[1]) > 0

    def weigh(
        self, factors: Floats, which: Ints, scenario: Ints, interval: Ints
    ) -> tuple[sparse.csr_array, Floats]:
        """Rows `Σ_n factors[which, n] × injection[scenario, interval, n]`: terms and constants."""
        count, width, intervals = len(which), self._width, self.intervals
        grouped = np.asarray(self._shares @ factors.T).T
        grouped = grouped.reshape(len(factors), self._blocks, self._groups)
        by_site = np.concatenate(
            (factors[:, self._active][which], grouped[which, interval % self._blocks]), axis=1
        )
        # A deployment scenario's row covers the base scenario's sites as well as its own.
        parts = 1 + (scenario != BASE)
        row = np.arange(count).repeat(parts)
        state = interval[row]
        second = parts.cumsum()[scenario != BASE] - 1
        state[second] += scenario[row[second]] * intervals
        selection = sparse.csr_array(
            (
                by_site[row].ravel(),
                (state[:, None] * width + np.arange(width)).ravel(),
                np.r_[0, parts.cumsum()] * width,
            ),
            shape=(count, self._matrix.shape[0]),
        )
        fixed = (factors @ self.fixed.reshape(3 * intervals, -1).T).reshape(-1, 3, intervals)
        fixed[:, 1:] += fixed[:, :1]
        return selection @ self._matrix, fixed[which, scenario, interval]

    def _record(self, scenario: int, sites: Ints, mw: Linear) -> None:
        if len(mw.cells):
            item, interval = np.divmod(mw.cells, self.intervals)
            state = scenario * self.intervals + interval
            self._terms.append((state, sites[item], mw.columns, mw.coefficients))

    def _all_terms(self) -> tuple[Ints, Ints, Ints, Floats]:
        state, site, column, coefficient = zip(*self._terms, strict=True)
        return (
            np.concatenate(state),
            np.concatenate(site),
            np.concatenate(column),
            np.concatenate(coefficient),
        )


def _steady(values: np.ndarray) -> np.ndarray:
    """Nodes × intervals as intervals × nodes, or as one row if it never changes."""
    if values.ndim == 1:
        return values[None]
    first = values[:, :1]
    return np.ascontiguousarray((first if (values == first).all() else values).T)
