"""The short names of the usual variants, such as `zonal` or `battery=313:100:400`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from flexramp.errors import Fault, did_you_mean, refuse, shown

USUAL = ("no-frp", "zonal", "nodal")

_PLAIN: dict[str, dict[str, Any]] = {
    "base": {"description": "The study as it is"},
    "no-frp": {"description": "No ramp is procured", "market": {"flexible_ramp": False}},
    "zonal": {"description": "Ramp by BAA, blind to the network", "market": {"design": "zonal"}},
    "nodal": {"description": "Ramp with deployment scenarios", "market": {"design": "nodal"}},
    "ramp-2015": {"description": "The design of 2015", "market": {"design": "ramp-2015"}},
}
_FORMS = {"method": "method=NAME", "battery": "battery=NODE:MW:MWH", "limit": "limit=ID:MW"}


def spelt_out(variants: Sequence[object]) -> list[object]:
    """Each short name as the table that it stands for. Anything else stays as it is."""
    tables: list[object] = []
    faults, seen = [], Counter[str]()
    for index, variant in enumerate(variants):
        if not isinstance(variant, str):
            tables.append(variant)
        elif table := _table(variant):
            seen[name := table["name"]] += 1
            tables.append(table | {"name": f"{name}-{seen[name]}" if seen[name] > 1 else name})
        else:
            word = variant.partition("=")[0]
            hint = did_you_mean(word, _PLAIN) or "; they are " + ", ".join(
                [*_PLAIN, *_FORMS.values()]
            )
            why = f"should read {_FORMS[word]}" if word in _FORMS else f"is not a variant{hint}"
            faults.append(Fault(f"variants[{index}]", f"{shown(variant)} {why}"))
    refuse("The list of variants", faults)
    return tables


def _table(variant: str) -> dict[str, Any] | None:
    if variant in _PLAIN:
        return {"name": variant, **_PLAIN[variant]}
    word, _, value = variant.partition("=")
    # From the right, since an id may hold a colon.
    match word, value.rsplit(":", 2 if word == "battery" else 1):
        case "method", [method] if method.isalnum():
            about = f"Requirements by the {method} method"
            return {"name": method, "description": about, "requirements": {"method": method}}
        case "battery", [node, mw, mwh]:
            about = f"A battery of {mw} MW and {mwh} MWh at {node}"
            changes: dict[str, Any] = {"batteries": [{"node": node, "mw": mw, "mwh": mwh}]}
        case "limit", [id_, mw]:
            about, changes = f"{id_} limited to {mw} MW", {"limits": {id_: mw}}
        case _:
            return None
    return {"name": word, "description": about, "changes": changes}
