"""An audit as text."""

from flexramp.calendar import PACIFIC
from flexramp.contracts.audit import Audit, Obstacle
from flexramp_cli.output import table

_BROKEN = "Rules broken, and not reported by the run"
_VIOLATION = ["Check", "Of", "Interval", "Scenario", "Contingency", "By"]


def describe(audit: Audit) -> str:
    parts = [f"{_name(audit)}, {audit.design} design. {_verdict(audit)}"]
    rows: list[list[object]]
    if audit.deployments:
        header = ["Interval", "Product", "Awarded", "Delivered", "Stranded", "Spare"]
        rows = [
            [d.interval, d.product, d.awarded_mw, d.delivered_mw, d.stranded_mw, d.spare_mw]
            for d in audit.deployments
        ]
        parts.append(table("Awards deployed (MW)", header, rows))
    if lost := [(d, award) for d in audit.deployments for award in d.resources]:
        header = ["Interval", "Product", "Resource", "Node", "Awarded", "Stranded", "By"]
        rows = [
            [
                *(d.interval, d.product, a.resource, a.node, a.awarded_mw, a.stranded_mw),
                "; ".join(map(_obstacle, a.constraints)),
            ]
            for d, a in lost
        ]
        parts.append(table("Stranded awards (MW)", header, rows))
    if audit.violations:
        rows = [list(vars(violation).values()) for violation in audit.violations]
        parts.append(table(_BROKEN, _VIOLATION, rows))
    elif audit.violations is not None:
        parts.append("The result breaks no rule that it does not report as relaxed.")
    return "\n\n".join([*parts, *audit.notices])


def describe_study(audits: list[Audit]) -> str:
    rows: list[list[object]] = []
    for market in dict.fromkeys(one.market for one in audits):
        own = [one for one in audits if one.market == market]
        broken = sum(bool(one.violations) for one in own)
        up, down = map(
            max, zip(*((a.fru_stranded_mw, a.frd_stranded_mw) for a in own), strict=True)
        )
        rows.append([market, len(own), broken, up, down])
    header = ["Market", "Runs", "Break a rule", "FRU stranded", "FRD stranded"]
    parts = [table("Runs checked, and the most MW stranded in any interval", header, rows)]
    if rows := [[_name(a), *vars(v).values()] for a in audits for v in a.violations or ()]:
        parts.append(table(_BROKEN, ["Run", *_VIOLATION], rows))
    else:
        parts.append("No run breaks a rule that it does not report as relaxed.")
    return "\n\n".join([*parts, *dict.fromkeys(text for a in audits for text in a.notices)])


def _name(audit: Audit) -> str:
    return f"{audit.market} from {audit.start.astimezone(PACIFIC):%Y-%m-%d %H:%M} Pacific"


def _verdict(audit: Audit) -> str:
    if not audit.deployments:
        return "There are no ramp awards."
    most = (("FRU", audit.fru_stranded_mw), ("FRD", audit.frd_stranded_mw))
    if lost := [f"{mw:,.2f} MW of {product}" for product, mw in most if mw]:
        several = len({one.interval for one in audit.deployments}) > 1
        return f"Stranded: {'up to ' * several}{' and '.join(lost)}."
    return "No award is stranded."


def _obstacle(obstacle: Obstacle) -> str:
    if obstacle.kind == "island":
        return f"the island of {obstacle.id}"
    if obstacle.kind == "net_transfer":
        return f"no transfer left for {obstacle.id}"
    after = f" after {obstacle.contingency}" if obstacle.contingency else ""
    return f"{obstacle.kind.replace('_', ' ')} {obstacle.id} at {obstacle.limit:g} MW{after}"
