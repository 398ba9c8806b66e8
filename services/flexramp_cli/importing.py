"""The options of the commands that take a grid in any format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexramp.errors import InputError
from flexramp_cli.options import TABLE_OPTIONS, Given, Spec, option_group, table_options
from flexramp_cli.output import note

if TYPE_CHECKING:
    from flexramp.contracts.case import Case
    from flexramp.contracts.system import System

IMPORT_OPTIONS: dict[str, Spec] = {
    "ramp_percent": (str, "RATES", "Missing ramp rates, in % of capacity a minute: 2, or coal=1."),
    "ramp_scale": (float, "FACTOR", "A factor on every ramp rate."),
    "bid_steps": (int, "N", "The steps into which a curved cost is cut; 10 by default."),
    "default_price": (float, "PRICE", "The bid of a unit with no cost; 0 by default."),
    "storage_price": (float, "PRICE", "The worth of stored energy; $25/MWh by default."),
    "baas": (str, "NAME", "What makes a BAA: areas, zones or single."),
    "baa_names": (str, "PAIRS", "Other names for BAAs: AREA1=CISO,AREA2=PACE."),
    "transfer_percent": (float, "PERCENT", "Transfer limits, in % of the ties' ratings."),
    "requirement_percent": (float, "PERCENT", "FRU and FRD, in % of demand; 0 is energy only."),
    "participants": (str, "NAME", "Who owns resources: kind, baa or resource."),
    "contingencies": (str, "NAME", "The branches that may be lost: none, ties or all."),
    "susceptance": (str, "NAME", "matpower, 1/(x·tap); or pglib, x/(r²+x²)."),
    "zero_rating": (str, "NAME", "What a rating of 0 means: unlimited or zero."),
    "angle_limits": (str, "NAME", "flow, to make them limits on flow; or ignore."),
    "shunts": (str, "NAME", "load, to count their conductance; or ignore."),
    "negative_loads": (str, "NAME", "auto, share or injection."),
    "out_of_service": (str, "NAME", "keep, or restore such units and branches."),
    "commitment": (str, "NAME", "source; or all, to let MATPOWER's units stop."),
    "start_minutes": (str, "TIMES", "Missing start times: 30, or ct=10,cc=120."),
    "start_state": (str, "NAME", "RTS-GMLC's start costs: hot, warm or cold."),
    "must_run": (str, "TYPES", "The types of unit that never stop; nuclear by default."),
    "fixed_output": (str, "NAME", "RTS-GMLC's hydro and rooftop solar: keep or curtailable."),
    "reserves": (str, "NAME", "Ancillary services: keep or none."),
    "reserve_price": (float, "PRICE", "The price of RTS-GMLC's offers of them; 0 by default."),
    "snapshot": (int, "N", "The PyPSA snapshot that gives load shares; 1 by default."),
    "utc_offset": (int, "HOURS", "The offset of RTS-GMLC's or PyPSA's times."),
}
CASE_OPTIONS: dict[str, Spec] = {
    "market": (str, "NAME", "For an imported grid: RTD, RTPD or STUC."),
    "start": (str, "TIME", "For an imported grid: the run's start, such as 2020-07-15T18:00."),
    "intervals": (int, "N", "For an imported grid: the run's intervals; 1 by default."),
    "design": (str, "NAME", "nodal, zonal or ramp-2015."),
    "penalty_scale": (float, "FACTOR", "A factor on the penalties for imbalance and overloads."),
}
_TABLE_OPTIONS = {name: spec for name, spec in TABLE_OPTIONS.items() if name != "sheet"}

#: Each is for a command with the parameter `importing: Given`.
with_import_options = option_group("importing", IMPORT_OPTIONS | _TABLE_OPTIONS)
with_case_options = option_group("importing", CASE_OPTIONS | IMPORT_OPTIONS | _TABLE_OPTIONS)


def load_system(source: str | Path, given: Given) -> "System":
    from flexramp_simulation.importers.sources import read_source

    return _system(read_source(Path(source)), Path(source), given)


def load_case(path: Path, given: Given) -> "Case":
    """A case in JSON, or a run of any grid, whose assumptions are then printed."""
    from flexramp.contracts.case import Case
    from flexramp.validation import validate
    from flexramp_simulation.importers.sources import read_source

    content = read_source(path)
    if isinstance(content, Path | bytes) or (isinstance(content, dict) and "master" in content):
        system = _system(content, path, given)
        note(assumptions(system))
        return case_of(system, given)
    if flags := [f"--{name.replace('_', '-')}" for name in given if name != "design"]:
        raise InputError(f"{path} is a case, so {', '.join(flags)} cannot apply; edit the file.")
    return validate(Case, content | given if isinstance(content, dict) else content, str(path))


def case_of(system: "System", given: Given) -> "Case":
    from flexramp.calendar import PACIFIC
    from flexramp.contracts.system import CaseOptions
    from flexramp_simulation.importers.cases import to_case

    case = to_case(system, _options(CaseOptions, given, CASE_OPTIONS))
    start = f" from {case.start.astimezone(PACIFIC):%Y-%m-%d %H:%M} Pacific" * bool(system.span)
    note(
        f"  Run: {case.market}, {case.intervals} interval{'s' * (case.intervals > 1)}{start}, "
        f"{case.design}. [--market, --intervals, --start, --design]"
    )
    return case


def assumptions(system: "System") -> str:
    lines = [f"  {assumption}" for assumption in system.assumptions] or ["  nothing"]
    safe = ("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines)
    return "\n".join(["Assumed, with the option that changes it:", *safe])


def _system(content: Any, path: Path, given: Given) -> "System":
    from flexramp.contracts.system import ImportOptions
    from flexramp_simulation.importers.sources import from_content

    table = table_options({name: given[name] for name in given if name in _TABLE_OPTIONS})
    return from_content(content, path, _options(ImportOptions, given, IMPORT_OPTIONS), table)


def _options(model: Any, given: Given, specs: dict[str, Spec]) -> Any:
    from flexramp.errors import Fault
    from flexramp.validation import validate

    try:
        return validate(
            model, {name: given[name] for name in given if name in specs}, "The command"
        )
    except InputError as error:
        flags = (Fault(f"--{f.place.replace('_', '-')}", f.message) for f in error.faults)
        raise InputError(error.detail, flags) from None
