"""Tells a source's format, and reads it."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

from flexramp.contracts.market import MasterFile
from flexramp.contracts.system import ImportOptions, System
from flexramp.documents import parse_json, read_bytes
from flexramp.errors import InputError
from flexramp.tabular import TableOptions
from flexramp.validation import validate
from flexramp_simulation.importers import matpower
from flexramp_simulation.importers.assemble import assemble
from flexramp_simulation.importers.draft import Draft

RTS_GMLC = "rts-gmlc"
_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*+[{\[]")


class PypsaNetwork(Protocol):
    def export_to_netcdf(self, path: Any) -> Any: ...


def read_system(
    source: str | Path | PypsaNetwork,
    options: ImportOptions | None = None,
    table: TableOptions | None = None,
) -> System:
    """The system in a file, a folder or a PyPSA network. `rts-gmlc` names the installed copy."""
    if not isinstance(source, str | Path):
        with TemporaryDirectory() as folder:
            source.export_to_netcdf(saved := Path(folder, "network.nc"))
            return read_system(saved, options)
    content = read_source(Path(source))
    return from_content(content, Path(source), options or ImportOptions(), table or TableOptions())


def read_source(path: Path) -> Any:
    """A folder as its path, JSON as the document, and any other file as its bytes."""
    if str(path).lower() == RTS_GMLC and not path.exists():
        from flexramp_simulation.importers import rts_gmlc

        return rts_gmlc.packaged()
    if path.is_dir():
        return path
    data = read_bytes(path)
    is_json = ".json" in map(str.lower, path.suffixes) or _JSON_START.match(data)
    return parse_json(data, str(path)) if is_json else data


def from_content(content: Any, path: Path, options: ImportOptions, table: TableOptions) -> System:
    name = re.sub(r"(\.(m|nc|xlsx|json|gz))+$", "", path.resolve().name, flags=re.I)
    draft = Draft(name, options)
    if not isinstance(content, Path | bytes):
        return _saved(content, str(path), draft)
    if isinstance(content, bytes) and not content.strip():
        raise InputError(f"{path} is empty.")
    if isinstance(content, Path) or content.startswith((*_WORKBOOK, *_NETCDF)):
        _read_tables(content, str(path), draft, table)
    elif content.startswith(b"MATLAB"):
        raise InputError(f"{path} is a .mat file; write it as text with savecase('case.m', mpc).")
    elif {".csv", ".tsv"} & set(map(str.lower, path.suffixes)):
        raise InputError(f"{path} is one table; name the folder that holds all of a grid's tables.")
    else:
        matpower.read(content, str(path), draft, table)
    return assemble(draft)


def _read_tables(content: Path | bytes, name: str, draft: Draft, options: TableOptions) -> None:
    # Imported here, so that a MATPOWER file does not wait for polars.
    from flexramp.tabular.workbook import is_workbook
    from flexramp_simulation.importers import pypsa, pypsa_files, rts_gmlc, tables
    from flexramp_simulation.importers.folders import Book

    if isinstance(content, Path) and (folder := rts_gmlc.source_data(content)):
        rts_gmlc.read(folder, draft, options)
    elif isinstance(content, bytes) and not is_workbook(content, name):
        pypsa.read(pypsa_files.from_netcdf(content, name), draft)
    elif pypsa_files.is_pypsa(book := Book(name, content, options)):
        pypsa.read(pypsa_files.from_book(book), draft)
        draft.note(dict.fromkeys(book.notes))
    else:
        tables.read(book, draft)


def _saved(document: Any, place: str, draft: Draft) -> System:
    """A system that was imported before, or a master file."""
    if given := draft.options.model_dump(exclude_defaults=True):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(
            f"{place} is already imported, so {flags} cannot apply; import its source."
        )
    if isinstance(document, dict) and "master" in document:
        return validate(System, document, place)
    if isinstance(document, dict) and "intervals" in document:
        raise InputError(f"{place} is a case, which is a single run; `flexramp clear` takes it.")
    return System(name=draft.name, master=validate(MasterFile, document, place))
