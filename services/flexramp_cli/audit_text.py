"""An audit as text."""

from flexramp.calendar import PACIFIC
from flexramp.contracts.audit import Audit, Obstacle
from flexramp_cli.output import table


def describe(audit: Audit) -> str:
    when = f"{audit.start.astimezone(PACIFIC):%Y-%m-%d %H:%M} Pacific"
    parts = [f"{audit.market} from {when}, {audit.design} design. {_verdict(audit)}"]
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
        header = ["Check", "Of", "Interval", "Scenario", "Contingency", "By"]
        rows = [list(vars(violation).values()) for violation in audit.violations]
        parts.append(table("Rules broken, and not reported by the run", header, rows))
    elif audit.violations is not None:
        parts.append("The result breaks no rule that it does not report as relaxed.")
    return "\n\n".join([*parts, *audit.notices])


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
