"""Settlement: meter data, charge codes, statements and invoices, with a trace of each amount."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports

if TYPE_CHECKING:
    from flexramp_settlement.calculation import Calculation, settle
    from flexramp_settlement.reconciliation import reconcile
    from flexramp_settlement.tracing import trace

__all__ = ["Calculation", "reconcile", "settle", "trace"]

__getattr__ = exports(
    __name__,
    {
        "Calculation": "flexramp_settlement.calculation",
        "reconcile": "flexramp_settlement.reconciliation",
        "settle": "flexramp_settlement.calculation",
        "trace": "flexramp_settlement.tracing",
    },
)
