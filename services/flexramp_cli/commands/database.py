"""Looking after what is stored: migrations, backups and studies."""

from pathlib import Path
from typing import Annotated

import typer

from flexramp_cli.output import AsJson, Output, emit_rows, note, saving

app = typer.Typer()
group = typer.Typer(no_args_is_help=True)
app.add_typer(group, name="studies", help="List, export, import and delete stored studies.")

Archive = Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)]
Destination = Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write.")]
StudyName = Annotated[str, typer.Argument(metavar="STUDY")]


@app.command()
def migrate() -> None:
    """Bring the database to this release's schema."""
    from flexramp.database import schema
    from flexramp_cli.stored import database

    with database():
        print(f"The database is at schema {schema.revisions()[-1]}.")


def _write(file: Path, study: str | None) -> None:
    from flexramp.database import archive
    from flexramp_cli.stored import database

    with database() as engine, saving(file, mode=0o600) as content:
        manifest = archive.write(engine, content, study)
    note(f"Wrote {manifest.rows:,} rows to {file}.")


@app.command()
def backup(file: Destination) -> None:
    """Save the whole database to a file. Services may keep running."""
    _write(file, None)


@app.command()
def restore(
    file: Archive,
    replace: Annotated[
        bool, typer.Option("--replace", help="Delete the studies that are stored now.")
    ] = False,
) -> None:
    """Load a backup, whole or not at all."""
    from flexramp import keys
    from flexramp.database import archive
    from flexramp_cli.stored import transaction

    with transaction() as db, file.open("rb") as content:
        manifest = archive.restore(db, content, str(file), replace=replace)
        keys.record_write(db, keys.COMMAND_LINE, "restore")
    note(f"Restored {manifest.rows:,} rows.")


@group.command("list")
def list_studies(as_json: AsJson = False, output: Output = None) -> None:
    """The stored studies."""
    from flexramp import studies
    from flexramp_cli.stored import transaction

    with transaction() as db:
        rows = [{"id": study.id, **study.model_dump()} for study in studies.every(db)]
    emit_rows("Studies", rows, as_json, output)


@group.command("export")
def export_study(study: StudyName, file: Destination) -> None:
    """Save one study to a file."""
    _write(file, study)


@group.command("import")
def import_study(
    file: Archive,
    study: Annotated[str | None, typer.Option(help="Store it under this id.")] = None,
) -> None:
    """Load an exported study. A study that holds data is never overwritten."""
    from flexramp import keys, studies
    from flexramp.database import archive
    from flexramp_cli.stored import transaction

    if study is not None:
        studies.check_id(study)
    with transaction() as db, file.open("rb") as content:
        study = archive.import_study(db, content, str(file), study)
        keys.record_write(db, keys.COMMAND_LINE, "studies import", study)
    note(f"Imported the study {study}.")


@group.command("delete")
def delete_study(study: StudyName) -> None:
    """Delete a study and all its data."""
    from flexramp import keys, studies
    from flexramp_cli.stored import transaction

    with transaction() as db:
        studies.remove(db, study)
        keys.record_write(db, keys.COMMAND_LINE, "studies delete", study)
    note(f"Deleted the study {study}.")
