"""What the options make of a source's branches."""

from collections.abc import Callable
from math import radians

from flexramp_simulation.importers.draft import Draft, Item

#: A branch's limit on the angle across it, in degrees, which becomes a limit on its flow.
ANGLE_LIMIT = "angle_limit"


def rating(mw: float) -> float | None:
    """A rating too large to matter, such as Inf, is no limit."""
    return None if mw >= 1e9 else mw


def finish(draft: Draft) -> None:
    def ids(test: Callable[[Item], object]) -> list[str]:
        return [branch["id"] for branch in draft.branches if test(branch)]

    loops = ids(lambda branch: branch["from"] == branch["to"])
    draft.report("Branches", loops, "left out, since both ends are at one node")
    draft.branches = [branch for branch in draft.branches if branch["from"] != branch["to"]]
    if not draft.branches:
        draft.assume("Branches", "there are none, so nothing limits flows within a BAA.")
        return
    unlimited = (draft.options.zero_rating or draft.zero_rating) == "unlimited"
    text = f"a rating of 0 is {'no limit' if unlimited else 'a limit of 0 MW'}"
    draft.report("Branches", ids(lambda branch: branch.get("limit") == 0), text, "zero_rating")
    for branch in draft.branches:
        if unlimited and branch.get("limit") == 0:
            branch["limit"] = None
    out = ids(lambda branch: not branch.get("in_service", True))
    if draft.options.out_of_service == "restore":
        for branch in draft.branches:
            branch["in_service"] = True
    state = "put back in service" if draft.options.out_of_service == "restore" else "out of service"
    draft.report("Branches", out, state, "out_of_service")
    shifters = ids(lambda branch: branch.get("shift_degrees"))
    if draft.options.susceptance == "pglib":
        _pglib(draft)
        draft.report("Branches", shifters, "their phase shifts are left out", "susceptance")
    else:
        draft.assume("Branches", "lossless, with a susceptance of 1/(x·tap).", "susceptance")
        draft.report("Branches", shifters, "phase shifters, held at their angles", "susceptance")
    joined = ids(lambda branch: branch["x"] == 0 and branch.get("in_service", True))
    draft.report("Branches", joined, "zero reactance, so both ends share one angle")
    draft.report("Branches", ids(lambda branch: branch["x"] < 0), "negative reactance, kept")
    _angle_limits(draft)


def _pglib(draft: Draft) -> None:
    draft.assume("Branches", "lossless, with a susceptance of x/(r²+x²), no taps.", "susceptance")
    opened = []
    for branch in draft.branches:
        r, x = branch.get("r", 0.0), branch["x"]
        branch.update(tap=1.0, shift_degrees=0.0, x=x + r * r / x if x else 0.0)
        if r and not x:
            branch["in_service"] = False
            opened.append(branch["id"])
    draft.report("Branches", opened, "resistance alone, so they carry nothing", "susceptance")


def _angle_limits(draft: Draft) -> None:
    tighter = []
    for branch in draft.branches:
        degrees = branch.pop(ANGLE_LIMIT, None)
        reactance = abs(branch["x"] * branch.get("tap", 1.0))
        if degrees is None or not reactance:
            continue
        mw = radians(degrees) / reactance * draft.base_mva
        if mw < (1e9 if branch.get("limit") is None else branch["limit"]):
            tighter.append(branch["id"])
            if draft.options.angle_limits == "flow":
                branch.setdefault("emergency_limit", branch.get("limit"))
                branch["limit"] = mw
    what = "limits their flow" if draft.options.angle_limits == "flow" else "is left out"
    text = f"an angle limit that is tighter than the rating {what}"
    draft.report("Branches", tighter, text, "angle_limits")
