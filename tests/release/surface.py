"""The Python names, commands, flags and settings that programs may rely on."""

import inspect
from dataclasses import fields
from importlib import import_module
from typing import Literal, get_args, get_origin

from typer.main import get_command

from flexramp.limits import Limits
from flexramp.settings import SERVICES, Settings
from flexramp_cli.main import app

PACKAGES = ("flexramp", *(f"flexramp_{service}" for service in SERVICES))


def public_names():
    modules = map(import_module, PACKAGES)
    return {f"{m.__name__}.{n}": getattr(m, n) for m in modules for n in getattr(m, "__all__", [])}


def variables():
    names = [*Settings.model_fields, *(field.name for field in fields(Limits)), "key"]
    return [f"FLEXRAMP_{name.upper()}" for name in names]


def surface():
    """For each name, the ways to give it an argument, and those that must be given."""
    found = {variable: _entry([], []) for variable in variables()}
    for name, thing in public_names().items():
        found[name] = _of_callable(thing)
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = _of_callable(value)
    return found | dict(_of_command("flexramp", get_command(app)))


def lost(old, new):
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        yield from (f"{name} lost {a}" for a in before["takes"] if a not in new[name]["takes"])
        yield from (f"{name} needs {a}" for a in new[name]["needs"] if a not in before["needs"])


def _entry(takes, needs):
    return {"takes": takes, "needs": needs}


def _of_callable(thing):
    takes, needs = [], []
    parameters = inspect.signature(thing).parameters.values() if callable(thing) else ()
    for position, p in enumerate(parameters):
        if p.name.startswith("_"):
            break
        variadic = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        takes.append(p.kind.description if variadic else p.name)
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            takes.append(f"{p.name} at {position}")
        if p.default is p.empty and not variadic:
            needs.append(p.name)
    return _entry(takes, needs)


def _of_command(name, command):
    takes, needs = [], []
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        spellings = (
            [f"argument {arguments.index(p)}"] if p in arguments else p.opts + p.secondary_opts
        )
        kind = p.type_descriptor.annotation
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        takes += [*spellings, *(f"{spellings[0]} {choice}" for choice in choices)]
        needs += spellings[:1] if p.required else []
    yield name, _entry(takes, needs)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _of_command(f"{name} {word}", inner)
