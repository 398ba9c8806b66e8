"""Tables found by name, whatever its letter case, in a folder or a workbook."""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from flexramp.errors import InputError, shown
from flexramp.tabular import Column, TableOptions, read_table_file
from flexramp.tabular.columns import Headings, key
from flexramp.tabular.reader import Others, typed
from flexramp.tabular.workbook import Workbook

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


class Book:
    """Named tables: the files of a folder, or the sheets of a workbook."""

    def __init__(self, name: str, source: Path | bytes, options: TableOptions) -> None:
        self.name, self.options = name, options
        self.notes: list[str] = []
        #: Each table's name, with its file or its workbook.
        self.tables: dict[str, Path | Workbook] = {}
        #: The files that hold no table.
        self.others: list[str] = []
        if isinstance(source, bytes):
            workbook = Workbook(source, name)
            self.tables = dict.fromkeys(workbook.sheets, workbook)
            return
        for path in entries(source):
            if (title := table_name(path)) is None:
                self.others.append(path.name)
            elif self.tables.setdefault(title, path) != path:
                find_table(source, title)

    def place(self, title: str) -> str:
        home = self.tables[title]
        return home.name if isinstance(home, Path) else f"sheet {shown(title)}"

    def read(
        self, title: str, columns: Sequence[Column], others: Others = "refuse"
    ) -> pl.DataFrame:
        home = self.tables[title]
        if isinstance(home, Path):
            return read_table_file(home, columns, self.options, others=others, notes=self.notes)
        cells = home.cells(title, Headings(columns))
        if not cells.header:
            return pl.DataFrame(schema=["row", *(column.name for column in columns)])
        return typed(cells, columns, self.options, others, self.notes)
