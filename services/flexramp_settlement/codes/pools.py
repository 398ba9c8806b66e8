"""What the allocations share: host control areas, and the shares of metered demand."""

from flexramp_settlement.codes.inputs import BAA_ENTITY, Direction
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Cents, Determinant, Expr
from flexramp_settlement.engine.operators import Allocate, ByHost, Exists, Label, Sum

LAST_RESORT = "A pool with no metered demand goes to its BAAs' own participants, in equal parts"


def pooled(amount: Determinant, direction: Direction, time: str) -> Expr:
    """What each host control area must recover: its statement lines, with the sign turned."""
    by_baa = Sum(Cents(amount), "Q' mdhcif")
    return -Sum(ByHost(by_baa, direction.passed), f"Q'' {time}")


def entities(*present: Expr) -> Expr:
    """1 for the participant of each BAA that has a row. With none named, the BAA stands in."""
    baas = Exists(*(Sum(expr, "Q' md") for expr in present))
    unnamed = baas.unless(Sum(BAA_ENTITY, "Q' md"))
    return BAA_ENTITY + Label(unnamed, "B = Q'", ba=lambda key: key["baa"])


def total(code: ChargeCode, weight: Determinant, pool: str, source: str) -> Determinant:
    return code.formula(f"{weight.name}Total", pool, weight.unit, Sum(weight, pool), source)


def or_else(weight: Expr, in_all: Expr, other: Expr) -> Expr:
    """`weight`, or `other` in a pool where there is none of it `in_all`."""
    return weight + other.unless(in_all)


def share(
    code: ChargeCode, name: str, amount: Determinant, weight: Determinant, source: str
) -> Determinant:
    """Allocate `amount` by `weight`, whose sum in each pool gets a name of its own."""
    in_all = total(code, weight, amount.letters, source)
    return code.formula(name, weight.letters, "$", Allocate(amount, weight, in_all), source)
