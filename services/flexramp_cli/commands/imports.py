"""`flexramp import` and `flexramp template`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexramp.errors import InputError
from flexramp_cli import importing as grids
from flexramp_cli.options import Given
from flexramp_cli.output import AsJson, note, save, table

if TYPE_CHECKING:
    import polars as pl

    from flexramp.contracts.system import System

app = typer.Typer()
_SOURCES = "A MATPOWER .m file, a PyPSA network, an RTS-GMLC folder or rts-gmlc, or tables."
_OUTPUTS = "Save it: as .json or .json.gz, or, to edit, as an .xlsx workbook or a new folder."


@app.command("import")
@grids.with_case_options
def import_(
    source: Annotated[Path, typer.Argument(help=_SOURCES, metavar="SOURCE")],
    importing: Given,
    output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUTS)] = None,
    case: Annotated[bool, typer.Option("--case", help="Make one run's case, in JSON.")] = False,
    as_json: AsJson = False,
) -> None:
    """Read a grid, and print what it holds and what was assumed."""
    suffixes = "".join(output.suffixes).lower() if output else ""
    to_json = suffixes.endswith((".json", ".json.gz"))
    if not case and (unused := [name for name in importing if name in grids.CASE_OPTIONS]):
        raise InputError(f"--{unused[0].replace('_', '-')} chooses a run, so it needs --case.")
    if case and output and not to_json:
        raise InputError("A case is JSON: end the name of the output with .json or .json.gz.")
    if output and output.resolve() == source.resolve():
        raise InputError(f"{output} is the source; save it under another name.")
    system = grids.load_system(source, importing)
    as_json = as_json or (case and not output)
    say = note if as_json else print
    say(f"{_summary(system)}\n{grids.assumptions(system)}")
    document = grids.case_of(system, importing) if case else system
    if as_json or to_json:
        content = document.model_dump_json(exclude_defaults=True).encode() + b"\n"
        if as_json:
            sys.stdout.buffer.write(content)
        if output and to_json:
            import gzip

            save(output, gzip.compress(content, 3, mtime=0) if suffixes[-3:] == ".gz" else content)
    if output and not to_json:
        from flexramp_simulation.importers.export import to_tables

        _save_tables(output, to_tables(system))
    if not as_json:
        print(f"Saved as {output}." if output else "Not saved: -o FILE does that.")


@app.command()
def template(
    path: Annotated[Path, typer.Argument(help="An .xlsx workbook, or a folder of CSV files.")] = (
        Path("grid.xlsx")
    ),
) -> None:
    """Write the tables of a small grid, to change into your own."""
    from flexramp_simulation.importers.template import template

    if path.is_file():
        raise InputError(f"{path} exists, and may hold your work; remove it or name another.")
    _save_tables(path, template())
    print(f"Wrote {path}. Try: flexramp clear {path} --start 2026-07-15T18:00")


def _save_tables(path: Path, tables: "dict[str, pl.DataFrame]") -> None:
    import shutil
    import tempfile

    from flexramp.tabular import write_csv, write_xlsx

    if path.suffix.lower() == ".xlsx":
        save(path, write_xlsx(tables))
        return
    if path.suffix.lower() in (".csv", ".xls", ".m", ".nc", ".gz", ".json", ".txt"):
        raise InputError(f"Tables cannot be saved as {path}; name an .xlsx workbook or a folder.")
    try:
        if path.exists() and any(path.iterdir()):
            raise InputError(f"{path} is not empty, and may hold your work; name a new folder.")
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path, prefix=".") as drafts:
            for name, frame in tables.items():
                Path(drafts, f"{name}.csv").write_bytes(write_csv(frame))
            for file in Path(drafts).iterdir():
                shutil.move(file, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _summary(system: "System") -> str:
    from flexramp.calendar import PACIFIC

    master = system.master
    baa_of = {node.id: node.baa for node in master.nodes}
    rows: dict[str, list[Any]] = {baa.id: [0, 0, 0.0, baa.demand] for baa in master.baas}
    for node in master.nodes:
        rows[node.baa][0] += 1
    for unit in master.resources:
        rows[baa_of[unit.node]][1] += 1
        rows[baa_of[unit.node]][2] += 0.0 if unit.outage else unit.max_mw
    title = (
        f"{system.name}: {len(master.nodes):,} nodes, {len(master.branches):,} branches, "
        f"{len(master.hvdc_links):,} DC lines, {len(master.resources):,} resources"
    )
    if system.span:
        first, last = (f"{moment.astimezone(PACIFIC):%Y-%m-%d %H:%M}" for moment in system.span)
        title += f"; {len(system.series):,} series from {first} to {last} Pacific"
    header = ["BAA", "nodes", "resources", "MW in service", "demand, MW"]
    return table(title, header, ([baa, *row] for baa, row in rows.items()))
