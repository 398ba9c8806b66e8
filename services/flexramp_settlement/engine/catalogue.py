"""The known charge codes, and which of their formulas apply to a table on a trade date."""

import importlib
import pkgutil
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from graphlib import TopologicalSorter

from flexramp.contracts.settlement import SettlementSettings, Span
from flexramp.errors import Fault, did_you_mean, refuse, shown
from flexramp_settlement import codes
from flexramp_settlement.engine.charge_code import ChargeCode, Formula
from flexramp_settlement.engine.expressions import Determinant

#: When a trade date has this flag, hourly and 15-minute values reach only the flagged intervals.
SETTLED_INTERVAL = Determinant(
    "SettlementIntervalFlag", "mdhcif", "flag", "The intervals that the market ran"
)


@dataclass
class Plan:
    """What to evaluate for one trade date or month."""

    settings: SettlementSettings
    #: The charge codes whose results are wanted.
    codes: list[ChargeCode] = field(default_factory=list)
    #: Theirs, and their predecessors' for what the table does not give, in order of evaluation.
    formulas: dict[str, Formula] = field(default_factory=dict)
    #: The charge code of each formula.
    owners: dict[str, ChargeCode] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    #: Those of the notices that say why a charge code does not run.
    left_out: list[str] = field(default_factory=list)

    def source(self, name: str) -> str:
        code = self.owners[name]
        return f"{code.id} version {code.version}: {self.formulas[name].source}"


class Catalogue:
    def __init__(self, versions: Iterable[ChargeCode], extra: Iterable[Determinant] = ()) -> None:
        self.versions = sorted(versions, key=lambda c: (c.id, c.start or date.min, c.version))
        self.ids = list(dict.fromkeys(code.id for code in self.versions))
        self.determinants: dict[str, Determinant] = {}
        declared = [SETTLED_INTERVAL, *extra]
        for code in self.versions:
            declared += [*code.inputs(), *(f.determinant for f in code.formulas.values())]
        for determinant in declared:
            first = self.determinants.setdefault(determinant.name, determinant)
            if first.letters != determinant.letters:
                raise ValueError(f"{first.name} is both {first.letters} and {determinant.letters}")
        #: What some version computes, as against what only comes from outside.
        self.computed = {name for code in self.versions for name in code.formulas}

    def title(self, id_: str) -> str:
        return next((code.title for code in self.versions if code.id == id_), "")

    def check(self, requested: Sequence[str]) -> None:
        known = f"; the charge codes are {', '.join(self.ids)}"
        refuse(
            "The request",
            (
                Fault(
                    "charge_code",
                    f"{shown(id_)} is not known{did_you_mean(id_, self.ids).rstrip('?')}{known}",
                )
                for id_ in requested
                if id_ not in self.ids
            ),
        )

    def in_force(self, settings: SettlementSettings, day: date, span: Span) -> list[ChargeCode]:
        """Each charge code's latest version to have started, or its first if none has."""
        day = settings.rules_as_of or day
        chosen: dict[str, ChargeCode] = {}
        for code in self.versions:
            wanted = code.span == span and code.selected_by(settings)
            if wanted and (code.id not in chosen or (code.start or date.min) <= day):
                chosen[code.id] = code
        return [code for code in chosen.values() if day <= (code.end or date.max)]

    def plan(
        self,
        settings: SettlementSettings,
        day: date,
        span: Span,
        given: Collection[str],
        requested: Sequence[str] | None = None,
    ) -> Plan:
        """The plan for a table with the `given` names: the `requested` codes, or all that can."""
        in_force = self.in_force(settings, day, span)
        makers = {name: code for code in in_force for name in code.formulas}

        def at_hand(group: Iterable[Determinant]) -> bool:
            return any(
                d.name in given or (d.name in makers and runs(makers[d.name])) for d in group
            )

        def lacking(code: ChargeCode) -> list[str]:
            return [words for words, group in code.needs.items() if not at_hand(group)]

        def runs(code: ChargeCode) -> bool:
            return at_hand(code.settles) and not lacking(code)

        plan, faults = Plan(settings), []
        for code in in_force:
            wanted = requested is None or code.id in requested
            if runs(code):
                _add(plan, code, day, wanted, given)
            elif wanted and at_hand(code.settles):
                lack = f"the table has no {' and no '.join(lacking(code))}"
                plan.left_out.append(f"{code.id} is left out: {lack}.")
                if requested is not None:
                    faults.append(Fault(f"charge code {code.id} on {day}", lack))
            elif requested is not None and wanted:
                names = " or ".join(d.name for d in code.settles[:3])
                plan.notices.append(f"{code.id} has nothing to settle on {day}, such as {names}.")
        for id_ in requested or ():
            of_span = any(code.id == id_ and code.span == span for code in self.versions)
            if of_span and all(code.id != id_ for code in in_force):
                plan.notices.append(f"{id_} does not apply on {day} under these settings.")
        refuse("The table", faults)
        plan.notices += plan.left_out
        graph = {name: [d.name for d in f.determinants()] for name, f in plan.formulas.items()}
        order = TopologicalSorter(graph).static_order()
        plan.formulas = {name: plan.formulas[name] for name in order if name in graph}
        return plan


def _add(plan: Plan, code: ChargeCode, day: date, wanted: bool, given: Collection[str]) -> None:
    for name, formula in code.formulas.items():
        if (wanted or name not in given) and name not in plan.formulas:
            plan.formulas[name], plan.owners[name] = formula, code
    if wanted:
        plan.codes.append(code)
        if code.start and (plan.settings.rules_as_of or day) < code.start:
            plan.notices.append(
                f"{code.id} version {code.version}, the oldest here, is used before its start, "
                f"{code.start}."
            )


@cache
def catalogue() -> Catalogue:
    """Every charge code and determinant in the modules of the package `codes`."""
    found: dict[int, object] = {}
    for module in pkgutil.iter_modules(codes.__path__):
        for value in vars(importlib.import_module(f"{codes.__name__}.{module.name}")).values():
            found |= {id(item): item for item in (value if isinstance(value, list) else [value])}
    return Catalogue(
        (item for item in found.values() if isinstance(item, ChargeCode)),
        (item for item in found.values() if isinstance(item, Determinant)),
    )
