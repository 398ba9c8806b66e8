"""The one reader of tabular input, and writers that keep text as text."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports
from flexramp.tabular.columns import Column
from flexramp.tabular.options import Reading, TableOptions, options_of

if TYPE_CHECKING:
    from flexramp.tabular.reader import read_table, read_table_file
    from flexramp.tabular.writers import write_csv, write_xlsx

__all__ = [
    "Column",
    "Reading",
    "TableOptions",
    "options_of",
    "read_table",
    "read_table_file",
    "write_csv",
    "write_xlsx",
]

__getattr__ = exports(
    __name__,
    {
        "read_table": "flexramp.tabular.reader",
        "read_table_file": "flexramp.tabular.reader",
        "write_csv": "flexramp.tabular.writers",
        "write_xlsx": "flexramp.tabular.writers",
    },
)
