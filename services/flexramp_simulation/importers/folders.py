"""Files found by name, whatever their letter case and whether or not they are gzipped."""

import re
from pathlib import Path

from flexramp.errors import InputError
from flexramp.tabular.columns import key

_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx)(\.gz)?$", re.I)


def entries(folder: Path) -> list[Path]:
    """What is in a folder, but for hidden files and a spreadsheet's lock files."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from None


def table_name(path: Path) -> str | None:
    """The name of the table that a file holds, if it is of a kind that holds one."""
    return _TABLE.sub("", path.name) if _TABLE.search(path.name) and path.is_file() else None


def find_table(folder: Path, name: str) -> Path | None:
    found = [path for path in entries(folder) if key(table_name(path) or "") == key(name)]
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{folder} has the table {name} twice, as {names}; remove one.")
    return found[0] if found else None


def find_folder(folder: Path, *names: str) -> Path | None:
    for name in names:
        found = [path for path in entries(folder) if key(path.name) == key(name) and path.is_dir()]
        if not found:
            return None
        folder = found[0]
    return folder
