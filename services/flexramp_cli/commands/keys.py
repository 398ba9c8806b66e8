"""Making, listing and revoking API keys."""

from enum import StrEnum
from typing import Annotated

import typer

from flexramp_cli.output import AsJson, Output, emit_rows, note

app = typer.Typer()
group = typer.Typer(no_args_is_help=True)
app.add_typer(group, name="keys", help="Make, list and revoke API keys.")


class RoleName(StrEnum):
    operator = "operator"
    participant = "participant"
    service = "service"


@group.command()
def create(
    role: Annotated[
        RoleName | None, typer.Option(help="With --participant, that is the default.")
    ] = None,
    participant: Annotated[str | None, typer.Option(help="Whose data the key opens.")] = None,
    label: Annotated[str, typer.Option(help="A note for `keys list`.")] = "",
) -> None:
    """Print a new key. It cannot be shown again."""
    from flexramp import keys
    from flexramp.errors import InputError
    from flexramp_cli.stored import transaction

    if role is None and not participant:
        raise InputError("Give --role operator, --role service or --participant NAME.")
    with transaction() as db:
        key = keys.create(db, (role or RoleName.participant).value, participant or None, label)
        keys.record_write(db, keys.COMMAND_LINE, f"keys create {keys.id_of(key)}")
    print(key)


@group.command("list")
def list_keys(as_json: AsJson = False, output: Output = None) -> None:
    """The keys that were issued, by id."""
    from flexramp import keys
    from flexramp_cli.stored import transaction

    with transaction() as db:
        emit_rows("Keys", keys.issued(db), as_json, output)


@group.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID", help="From `keys list`.")]) -> None:
    """Refuse a key from now on."""
    from flexramp import keys
    from flexramp_cli.stored import transaction

    with transaction() as db:
        keys.revoke(db, key_id)
        keys.record_write(db, keys.COMMAND_LINE, f"keys revoke {key_id}")
    note(f"Revoked {key_id}.")


@group.command()
def writes(
    study: Annotated[str | None, typer.Option(help="Only those to this study.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9)] = 50,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """The latest writes, each with its time and key."""
    from flexramp import keys
    from flexramp_cli.stored import transaction

    with transaction() as db:
        emit_rows("Writes", keys.recorded_writes(db, study, limit), as_json, output)
