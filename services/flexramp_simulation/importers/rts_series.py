"""RTS-GMLC's time series, by way of its file of pointers."""

from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

import numpy as np
import polars as pl

from flexramp.calendar import HOUR, YEARS
from flexramp.errors import InputError, shown
from flexramp.tabular import Column, TableOptions, read_table_file
from flexramp.tabular.columns import key
from flexramp_simulation.importers.draft import Draft, Item
from flexramp_simulation.importers.folders import find_folder, find_table

_STAGES = {"realtime": "actual", "dayahead": "day_ahead"}
_PACIFIC_STANDARD = -8
_DAY = 1440
_TIME = [
    Column("Year", "integer", minimum=YEARS[0] + 1, maximum=YEARS[-1] - 1),
    Column("Month", "integer", minimum=1, maximum=12),
    Column("Day", "integer", minimum=1, maximum=31),
    Column("Period", "integer", required=False, minimum=1, maximum=_DAY),
]


def area_id(area: str) -> str:
    return f"AREA{area}" if area.isdecimal() else area.upper()


def read(
    folder: Path,
    draft: Draft,
    pointers: list[Item],
    regions: dict[str, tuple[Item, str]],
    options: TableOptions,
) -> None:
    units = {unit["id"]: unit for unit in draft.resources}
    offset = draft.options.utc_offset
    offset = _PACIFIC_STANDARD if offset is None else offset
    wanted: dict[str, list[tuple[str, Item]]] = defaultdict(list)
    fixed, inflows, unused = {}, dict[str, None](), []
    for pointer in pointers:
        name, parameter = pointer["Object"], key(pointer["Parameter"])
        if parameter == "naturalinflow":
            # The pointer names the store, and the column its unit.
            stem = name.partition("_HEAD")[0]
            name = next((id_ for id_ in units if id_.startswith(stem)), name)
            inflows[name] = None
        if parameter == "pminmw" and name in units:
            fixed[name] = units[name]
            continue
        if parameter in ("pmaxmw", "naturalinflow") and name in units:
            target = {"quantity": "forecast", "id": name}
        elif parameter == "mwload":
            target = {"quantity": "demand", "id": area_id(name)}
        elif name in regions:
            if draft.options.reserves == "none":
                continue
            target = {"quantity": regions[name][1], "id": regions[name][0]["id"]}
        else:
            unused.append(name)
            continue
        if (stage := _STAGES.get(key(pointer["Simulation"]))) is None:
            unused.append(f"{name} ({pointer['Simulation']})")
            continue
        wanted[pointer["Data File"]].append((name, {**target, "stage": stage}))
    missing, notes = [], list[str]()
    for file, targets in wanted.items():
        if (path := _locate(folder, file)) is None:
            missing.append(file)
            continue
        start, minutes, columns = _table(path, [name for name, _ in targets], options, notes)
        for name, target in targets:
            values = columns[name]
            if target["quantity"] == "forecast":
                values = np.clip(values, 0, units[name]["max_mw"])
            elif name in regions and target["stage"] == "actual":
                regions[name][0][regions[name][1]] = round(float(values.mean()), 3)
            times = {"start": start - offset * HOUR, "minutes": minutes}
            draft.series.append({**target, **times, "values": values})
    draft.note(notes)
    draft.report("Left out", missing, "series whose files are missing")
    draft.report("Left out", list(dict.fromkeys(unused)), "series that the market has no use for")
    if draft.series:
        text = f"in MW as they stand, up to each unit's capacity, on UTC{offset:+d} all year."
        draft.assume("Series", text, "utc_offset")
    draft.report("Series", list(inflows), "solar units that turn their inflow into power at once")
    _fix_output(draft, fixed)


def _fix_output(draft: Draft, fixed: dict[str, Item]) -> None:
    if draft.options.fixed_output == "curtailable":
        draft.report("Units", list(fixed), "may be curtailed below their series", "fixed_output")
        return
    for unit in fixed.values():
        # A forecast below the minimum prevails, so this holds the unit at its series.
        unit.update(min_mw=unit["max_mw"], bid=[], frp_certified=False)
    draft.report("Units", list(fixed), "must follow their series", "fixed_output")


def _locate(folder: Path, file: str) -> Path | None:
    """A pointer's file, which is beside SourceData or in it. Its letter case is often wrong."""
    *steps, name = PurePosixPath(file.replace("\\", "/")).parts or ("",)
    if steps[:1] == [".."]:
        folder, steps = folder.resolve().parent, steps[1:]
    found = find_folder(folder, *steps)
    return find_table(found, name.removesuffix(".gz").rpartition(".")[0]) if found else None


def _table(
    path: Path, names: list[str], options: TableOptions, notes: list[str]
) -> tuple[datetime, int, dict[str, np.ndarray]]:
    """A file's first midnight (as if in UTC), the minutes of its periods, and the named series."""
    frame = read_table_file(path, _TIME, options, others="number", notes=notes)
    values = frame.drop("row", *(column.name for column in _TIME))
    if values.is_empty():
        raise InputError(f"{path} has no values.")
    try:
        days = frame.select(pl.date("Year", "Month", "Day")).to_series()
    except pl.exceptions.PolarsError:
        raise InputError(f"{path} has a Year, Month and Day that is not a date.") from None
    # Regulation and Flex files have a row for each day and a column for each period.
    wide = frame["Period"].null_count() == frame.height
    periods = frame["Period"].fill_null(1).to_numpy()
    rows_a_day = int(periods.max())
    position = days.to_physical().to_numpy().astype(np.int64) * rows_a_day + periods
    if (gaps := np.flatnonzero(np.diff(position) != 1)).size or periods[0] != 1:
        row = frame["row"][int(gaps[0]) + 1 if gaps.size else 0]
        raise InputError(f"{path}, row {row}: periods must run on from 1 with no gap or repeat.")
    if _DAY % (count := values.width if wide else rows_a_day):
        raise InputError(f"{path} has {count} periods a day, which are not whole minutes.")
    for column in values:
        if column.has_nulls():
            row = frame["row"][column.is_null().arg_true()[0]]
            raise InputError(f"{path}, row {row}: column {shown(column.name)} is empty.")
    headings = {key(heading): heading for heading in values.columns}
    columns = {}
    for name in names:
        if not wide and key(name) not in headings:
            raise InputError(f"{path} has no column {shown(name)}, which a pointer names.")
        columns[name] = (values if wide else values[headings[key(name)]]).to_numpy().ravel()
    return datetime.combine(days[0], datetime.min.time(), UTC), _DAY // count, columns
