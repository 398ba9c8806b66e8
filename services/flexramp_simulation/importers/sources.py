"""Tells a source's format, and reads it."""

from pathlib import Path

from flexramp.contracts.system import ImportOptions, System
from flexramp.documents import parse_json, read_bytes
from flexramp.errors import InputError
from flexramp.tabular import TableOptions
from flexramp.validation import validate
from flexramp_simulation.importers import matpower, rts_gmlc
from flexramp_simulation.importers.assemble import assemble
from flexramp_simulation.importers.draft import Draft

RTS_GMLC = "rts-gmlc"


def read_system(
    source: str | Path, options: ImportOptions | None = None, table: TableOptions | None = None
) -> System:
    """The system in a file or a folder. `rts-gmlc` names the copy that comes installed."""
    path, table = Path(source), table or TableOptions()
    draft = Draft(path.name.partition(".")[0], options or ImportOptions())
    if str(source).lower() == RTS_GMLC and not path.exists():
        rts_gmlc.read(rts_gmlc.packaged(), draft, table)
    elif path.is_dir():
        if not (folder := rts_gmlc.source_data(path)):
            raise InputError(f"{path} is not an RTS-GMLC folder.")
        rts_gmlc.read(folder, draft, table)
    elif ".json" in path.suffixes:
        return validate(System, parse_json(read_bytes(path), str(path)), str(path))
    else:
        matpower.read(read_bytes(path), str(path), draft, table)
    return assemble(draft)
