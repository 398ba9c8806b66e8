"""The range of each energy transfer (BRS §6.4.5)."""

import numpy as np

from flexramp_market.proof.run import Array, Run, totals


class Transfers:
    def __init__(self, run: Run) -> None:
        self._baas, items = len(run.baa), run.case.transfers
        self.ids = [item.id for item in items]
        self.source = np.array([run.baa[item.from_] for item in items], dtype=int)
        self.sink = np.array([run.baa[item.to] for item in items], dtype=int)
        rtd = run.case.market == "RTD"
        static_ties = {item.intertie for item in items if item.kind == "static"} - {None}

        def column(flags: list[bool]) -> Array:
            return np.array(flags, dtype=bool)[:, None]

        self.is_base = column([item.kind == "base" for item in items])
        fixed = self.is_base | column([rtd and item.kind == "static" for item in items])
        idle = column(
            [not rtd and i.kind == "dynamic" and i.intertie in static_ties for i in items]
        )
        self.limit = limit = run.field(items, "limit", np.inf)
        self.schedule = run.field(items, "schedule")
        self.lower = np.where(fixed, self.schedule, 0.0)
        self.upper = np.where(fixed, self.schedule, np.where(idle, 0.0, limit))

    def exports(self, flows: Array) -> Array:
        return totals(self.source, flows, self._baas)

    def imports(self, flows: Array) -> Array:
        return totals(self.sink, flows, self._baas)

    def net(self, flows: Array) -> Array:
        return np.asarray(self.exports(flows) - self.imports(flows))
