"""A version of a charge code: named formulas, the dates that they hold, and what is billed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from flexramp.contracts.settlement import Product, SettlementSettings, Span
from flexramp_settlement.engine.expressions import Determinant, Expr
from flexramp_settlement.engine.subscripts import spell

Pool = Literal["movement", "uncertainty", "scheduling"]


@dataclass(frozen=True)
class Formula:
    determinant: Determinant
    expr: Expr
    #: Its place in the guide, or in the sources of our reading.
    source: str
    #: Without this determinant the formula is left out, with a notice.
    only_with: Determinant | None = None

    def determinants(self) -> list[Determinant]:
        """Those that it refers to."""
        found = {leaf.name: leaf for leaf in self.expr.leaves() if isinstance(leaf, Determinant)}
        return list(found.values())


@dataclass(frozen=True)
class Bill:
    """A determinant whose rows, rounded to cents, are statement lines."""

    determinant: Determinant
    product: Product | None = None
    #: The pool that the lines are paid from or allocate, if any.
    pool: Pool | None = None
    allocates: bool = False
    #: The flag that puts a BAA in the pass group, for a determinant with no host control area.
    host: Determinant | None = None


@dataclass(frozen=True)
class Warn:
    """A notice that is given when an expression has a row that is not zero."""

    expr: Expr
    message: str


@dataclass
class ChargeCode:
    """One version. Every instance in a module of the package `codes` is found and used."""

    id: str
    title: str
    version: str
    #: The ISO guide that it follows, or the sources of our reading.
    basis: str
    #: It holds from `start` until a later version starts, or until `end`.
    start: date | None = None
    end: date | None = None
    #: The values of the settings that select this version.
    when: Mapping[str, Sequence[str]] = field(default_factory=dict)
    span: Span = "day"
    #: There is something to settle when any of these is at hand.
    settles: Sequence[Determinant] = ()
    #: It then also needs one determinant of each of these groups, named in a user's words.
    needs: Mapping[str, Sequence[Determinant]] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)
    bills: list[Bill] = field(default_factory=list)
    warnings: list[Warn] = field(default_factory=list)

    def formula(
        self,
        name: str,
        letters: str,
        unit: str,
        expr: Expr,
        source: str,
        only_with: Determinant | None = None,
    ) -> Determinant:
        """Declare a determinant and give its formula."""
        determinant = Determinant(name, letters, unit, required=expr.required)
        return self.define(determinant, expr, source, only_with)

    def define(
        self,
        determinant: Determinant,
        expr: Expr,
        source: str,
        only_with: Determinant | None = None,
    ) -> Determinant:
        """Give the formula of a determinant that is declared elsewhere, or replace it."""
        if expr.subscripts != determinant.subscripts or expr.period > determinant.period:
            raise ValueError(
                f"{determinant.name} is declared as {determinant.letters}, "
                f"but its formula gives {spell(expr.subscripts, expr.period)}"
            )
        self.formulas[determinant.name] = Formula(determinant, expr, source, only_with)
        return determinant

    def bill(
        self,
        determinant: Determinant,
        product: Product | None = None,
        pool: Pool | None = None,
        *,
        allocates: bool = False,
        host: Determinant | None = None,
    ) -> None:
        if "ba" not in determinant.subscripts or determinant.unit != "$":
            raise ValueError(f"{determinant.name} is not a participant's amount")
        self.bills.append(Bill(determinant, product, pool, allocates, host))

    def warn(self, expr: Expr, message: str) -> None:
        self.warnings.append(Warn(expr, message))

    def revised(self, without: Iterable[Determinant] = (), **changes: Any) -> "ChargeCode":
        """Another version, which starts with this one's formulas."""
        gone = {determinant.name for determinant in without}
        copied: dict[str, Any] = {
            "formulas": {name: f for name, f in self.formulas.items() if name not in gone},
            "bills": [bill for bill in self.bills if bill.determinant.name not in gone],
            "warnings": list(self.warnings),
        }
        return replace(self, **copied | changes)

    def selected_by(self, settings: SettlementSettings) -> bool:
        return all(getattr(settings, name) in values for name, values in self.when.items())

    def inputs(self) -> list[Determinant]:
        """What it takes from outside or from other charge codes."""
        used = [d for formula in self.formulas.values() for d in formula.determinants()]
        used += [bill.determinant for bill in self.bills]
        return list({d.name: d for d in used if d.name not in self.formulas}.values())
