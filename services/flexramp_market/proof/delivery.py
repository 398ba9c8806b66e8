"""The most of one interval's awards that can reach the uncertainty which they were bought for.

    maximise  Σ deployed
    0 ≤ deployed ≤ award, and 0 ≤ served ≤ uncertainty, at each node
    each BAA and each island balances; transfers, links and phase shifters move in their ranges
    every flow stays within its limit, or within its base flow where that is already beyond

Energy schedules stay as they are. Flow limits join the program as they are broken.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import highspy
import numpy as np
from scipy import sparse

from flexramp.contracts.audit import Obstacle
from flexramp.contracts.result import Scenario
from flexramp_market.proof.grid import Grid, Limit
from flexramp_market.proof.run import MW, SIGN, Array
from flexramp_market.proof.transfers import Transfers
from flexramp_market.proof.uncertainty import Uncertainty

_ROWS_A_ROUND = 30
_PRICED = 1e-7


@dataclass(frozen=True)
class _Row:
    obstacle: Obstacle
    by_node: Array


class Delivery:
    """Its columns are changes from the base scenario."""

    def __init__(self, grid: Grid, transfers: Transfers, need: Uncertainty, t: int) -> None:
        run = grid.run
        self._grid, self._transfers, self._need, self._t = grid, transfers, need, t
        self._sign = SIGN[need.product]
        self.awarded = run.at_nodes(run.awards[need.product][:, t].clip(0))
        self.wanted = need.at_nodes[:, t]
        self._sources, self._sinks = np.flatnonzero(self.awarded), np.flatnonzero(self.wanted)
        self._degrees = grid.shifts("base")[:, t]
        self._base = grid.flows(t, grid.injections("base")[:, t], self._degrees)
        self._rows: dict[tuple[Limit, int], _Row] = {}
        self.deployed, self._served = self.awarded, self.wanted
        if not (need.nodal and self._stands_as_cleared()):
            self._solve()

    def _stands_as_cleared(self) -> bool:
        """Whether the run's own deployment scenario delivers it all."""
        grid, need, t, run = self._grid, self._need, self._t, self._grid.run
        injections = grid.deployed(need)[:, t]
        change = injections - grid.injections(need.product)[:, t]
        flows = grid.flows(t, injections, grid.shifts(need.product)[:, t])
        if run.has_losses:
            # The run held its scenario to AC flows, which DC flows cannot overrule.
            return not any(
                (r.scenario, r.interval) == (need.product, t + 1)
                and r.constraint in ("branch", "branch_group")
                for r in run.result.relaxations
            )
        moved = np.concatenate([self._now(need.product), self._now("base")]).reshape(2, -1)
        shift, (lower, upper) = moved[0] - moved[1], self._ranges()
        exports = self._transfers.net(shift[: len(self._transfers.ids)])
        unbalanced = np.r_[
            run.over_baas(change) - exports,
            exports * ~need.members[:, t],
            np.bincount(grid.island(t), injections - grid.injections("base")[:, t]),
        ]
        beyond = np.r_[np.abs(unbalanced), lower - shift, shift - upper]
        return bool(beyond.max() <= MW) and not self._broken(flows, MW)

    def _now(self, scenario: Scenario) -> Array:
        """The transfers, links and phase shifters."""
        run = self._grid.run
        parts = (
            ("transfers", run.case.transfers),
            ("hvdc_links", run.case.hvdc_links),
            ("phase_shifts", self._grid.shifters),
        )
        flows = [run.in_scenario(kind, items, scenario) for kind, items in parts]
        return np.concatenate(flows)[:, self._t]

    def _ranges(self) -> tuple[Array, Array]:
        """How far each of them can move down and up."""
        run, transfers, shifters = self._grid.run, self._transfers, self._grid.shifters
        middle, reach = (run.field(shifters, f) for f in ("shift_degrees", "shift_range_degrees"))
        lower = [transfers.lower, run.field(run.case.hvdc_links, "min_mw"), middle - reach]
        upper = [transfers.upper, run.field(run.case.hvdc_links, "max_mw"), middle + reach]
        now = self._now("base")
        down, up = (np.concatenate(bound)[:, self._t] - now for bound in (lower, upper))
        return np.minimum(down, 0), np.maximum(up, 0)

    def _broken(self, flows: Array, play: float) -> list[tuple[Limit, int, float, float]]:
        """The worst limits that `flows` break: each one's direction, bound and room."""
        worst: dict[tuple[str, str], tuple[float, tuple[Limit, int, float, float]]] = {}
        both = np.column_stack([flows, self._base])
        for loading in self._grid.loadings(self._t, both):
            over = np.maximum(loading.flows - loading.upper, loading.lower - loading.flows)[:, 0]
            for row in np.flatnonzero(over > play).tolist():
                (flow, base), limit = loading.flows[row], loading.limit(row)
                way = 1 if flow > loading.upper[row, 0] else -1
                bound = float((loading.upper if way > 0 else loading.lower)[row, 0])
                room = max(way * (bound - base), 0.0)
                excess = way * (flow - base) - room
                if (limit, way) not in self._rows and excess > worst.get(limit[:2], [play])[0]:
                    worst[limit[:2]] = excess, (limit, way, bound, room)
        ranked = sorted(worst.values(), key=lambda found: -found[0])
        return [found for _, found in ranked[:_ROWS_A_ROUND]]

    def _solve(self) -> None:
        grid, t, sinks = self._grid, self._t, self.wanted[self._sinks]
        counts = [len(self._sources), len(sinks), len(self._transfers.ids)]
        counts += [len(grid.run.case.hvdc_links), len(grid.shifters)]
        spans = [slice(*span) for span in pairwise(accumulate(counts, initial=0))]
        deployed, served, self._of_transfers, self._of_links, shifters = spans
        down, up = self._ranges()
        lower = np.r_[np.zeros(counts[0]), sinks.clip(None, 0), down]
        upper = np.r_[self.awarded[self._sources], sinks.clip(0), up]
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addVars(len(lower), lower, upper)
        highs.changeColsCost(counts[0], np.arange(counts[0]), -np.ones(counts[0]))
        injected = self._injected(len(lower))
        balances = self._balances(injected)
        self._add(balances, np.zeros(balances.shape[0]), np.zeros(balances.shape[0]))
        self._first_flow_row = balances.shape[0]
        while True:
            highs.run()
            change = np.array(highs.getSolution().col_value)
            degrees = np.zeros(len(grid.branch))
            degrees[grid.shifter_rows] = change[shifters]
            flows = self._base + grid.flows(t, injected @ change, degrees)
            if not (broken := self._broken(flows, MW / 10)):
                break
            for limit, way, bound, room in broken:
                by_node, by_shifter = grid.shift_factors(t, limit)
                row = by_node @ injected
                row[shifters] = by_shifter
                self._add(sparse.csr_array(way * row[None]), np.array([-np.inf]), np.array([room]))
                obstacle = Obstacle(**limit._asdict(), limit=bound)
                self._rows[limit, way] = _Row(obstacle, way * by_node)
        self.deployed, self._served = np.zeros_like(self.awarded), np.zeros_like(self.wanted)
        self.deployed[self._sources], self._served[self._sinks] = change[deployed], change[served]

    def _injected(self, columns: int) -> sparse.csr_array:
        """What each column injects at each node."""
        start, end = self._grid.link_ends
        links = np.arange(self._of_links.start, self._of_links.stop)
        nodes = np.r_[self._sources, self._sinks, start, end]
        places = np.r_[np.arange(self._of_transfers.start), links, links]
        sizes = [len(self._sources), len(self._sinks), len(links), len(links)]
        values = np.repeat([self._sign, -self._sign, -1.0, 1.0], sizes)
        return sparse.csr_array((values, (nodes, places)), shape=(len(self.wanted), columns))

    def _balances(self, injected: sparse.csr_array) -> sparse.csr_array:
        """A row for each BAA, for each island, and for each BAA whose net transfer is held."""
        run, transfers = self._grid.run, self._transfers
        columns = np.arange(injected.shape[1])
        ends = np.r_[transfers.source, transfers.sink], np.tile(columns[self._of_transfers], 2)
        signs = np.repeat([1.0, -1.0], len(transfers.ids))
        exports = sparse.csr_array((signs, ends), shape=(len(run.baa), len(columns)))
        # A link carries a transfer; it is no supply of the BAA at its end.
        own = injected @ sparse.diags_array(1.0 * (columns < self._of_transfers.start))
        in_baas = _summing(run.node_baa, len(run.baa)) @ own - exports
        island = self._grid.island(self._t)
        in_islands = _summing(island, island.max() + 1) @ injected
        held = exports[np.flatnonzero(~self._need.members[:, self._t])]
        return sparse.csr_array(sparse.vstack([in_baas, in_islands, held]))

    def _add(self, rows: sparse.csr_array, lower: Array, upper: Array) -> None:
        self._highs.addRows(
            len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data
        )

    def obstacles(self, node: int, pool: Array) -> list[Obstacle]:
        """What keeps a MW at `node` from the uncertainty left unserved at the nodes of `pool`."""
        run, solution = self._grid.run, self._highs.getSolution()
        duals, costs = -np.array(solution.row_dual), np.array(solution.col_dual)
        way = -(self.wanted - self._served).clip(0) * pool
        way = way / max(-way.sum(), _PRICED)
        way[node] += 1
        way *= self._sign
        found = [
            (dual * (row.by_node @ way), row.obstacle)
            for dual, row in zip(duals[self._first_flow_row :], self._rows.values(), strict=True)
        ]
        between_baas = duals[: len(run.baa)] @ run.over_baas(way)
        island = self._grid.island(self._t)
        between_islands = duals[len(run.baa) + island] @ way
        ends = [(self._transfers.source, self._transfers.sink), self._grid.link_ends]
        transfers = self._full("transfer", costs[self._of_transfers], run.node_baa[node], ends[0])
        links = self._full(
            "hvdc_link", costs[self._of_links], island[node], island[np.array(ends[1])]
        )
        at = run.case.nodes[node]
        for weight, named, otherwise in (
            (between_baas, transfers, Obstacle(kind="net_transfer", id=at.baa)),
            (between_islands, links, Obstacle(kind="island", id=at.id)),
        ):
            found += [(weight, obstacle) for obstacle in named or [otherwise]]
        found.sort(key=lambda pair: -round(pair[0], 6))
        return [obstacle for weight, obstacle in found if weight > _PRICED]

    def _full(self, kind: str, costs: Array, home: int, ends: object) -> list[Obstacle]:
        """The transfers or links that are at a bound, on the edge of what `home` can reach."""
        run = self._grid.run
        items = run.case.transfers if kind == "transfer" else run.case.hvdc_links
        (start, end), full = np.asarray(ends), np.abs(costs) > _PRICED
        reached = np.array([home])
        for _ in items:
            touched = ~full & (np.isin(start, reached) | np.isin(end, reached))
            before, reached = len(reached), np.unique(np.r_[home, start[touched], end[touched]])
            if len(reached) == before:
                break
        edge = full & (np.isin(start, reached) | np.isin(end, reached))
        first = 0 if kind == "transfer" else len(run.case.transfers)
        tops = (self._now("base") + self._ranges()[1])[first:]
        bottoms = (self._now("base") + self._ranges()[0])[first:]
        # A transfer that is idle the other way is no limit worth naming.
        named = edge & ((costs < 0) | (bottoms[: len(costs)] != 0) | (kind != "transfer"))
        return [
            Obstacle.model_validate(
                {"kind": kind, "id": items[k].id, "limit": tops[k] if costs[k] < 0 else bottoms[k]}
            )
            for k in np.flatnonzero(named).tolist()
        ]


def _summing(groups: Array, count: int) -> sparse.csr_array:
    members = np.ones(len(groups)), (groups, np.arange(len(groups)))
    return sparse.csr_array(members, shape=(count, len(groups)))
