"""The literal assignments in a MATPOWER case file. Nothing in the file is ever run."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from flexramp.errors import Fault, refuse, shown

_STRING = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
# A quote straight after a value is a transpose, not the start of a string.
_NOISE = re.compile(rf"""(?<![\w\])}}.']) (?:{_STRING}) | ([%\#][^\n]*+)""", re.X)
_BLOCK_MARK = re.compile(r"^[ \t]*+%([{}])[ \t]*+$", re.M)
_ASSIGNMENT = re.compile(
    r"(?:[A-Za-z]\w{0,63}\.)?([A-Za-z][\w.]{0,127})[ \t]*+=[ \t]*+(?:\.\.\.\s*+)?"
)
_GAP = re.compile(r"[\s;,]*+")
_CELLS = re.compile(rf"\{{((?:{_STRING}|[^}}'\"])*+)\}}")
_SCALAR = re.compile(rf"({_STRING}|[-+]?[\d.][\w.+-]*+)[ \t]*+(?=[;,\n])")
_END = re.compile(r"[ \t]*+[;,\n]")
_HARMLESS = re.compile(r"function\b|(end|endfunction|return|define_constants)[\s;]*+$")
_FRACTION = re.compile(r"([-+]?[\d.]++(?:e[-+]?\d+)?)/([\d.]++(?:e[-+]?\d+)?)")
_MOST_FAULTS = 50


@dataclass
class Matrix:
    """Its rows may differ in length, as those of `gencost` do."""

    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: The comment that ends each row's line.
    comments: list[str] = field(default_factory=list)

    def array(self, width: int) -> NDArray[np.float64]:
        """The first `width` columns, with 0 for those that the file leaves off."""
        rows = [row[:width] + [0.0] * (width - len(row)) for row in self.rows]
        return np.array(rows, dtype=float).reshape(-1, width)


@dataclass
class Script:
    matrices: dict[str, Matrix] = field(default_factory=dict)
    #: Cell arrays, and single values, as text.
    texts: dict[str, list[str]] = field(default_factory=dict)
    #: The statements that are not literal assignments, each with its line.
    code: list[tuple[int, str]] = field(default_factory=list)


def parse(text: str, name: str) -> Script:
    source = _without_blocks(text).split("\n")
    split = [_split_comment(line) if "%" in line or "#" in line else (line, "") for line in source]
    text, comments = "\n".join(code for code, _ in split) + "\n", [note for _, note in split]
    script, faults = Script(), list[Fault]()
    position, counted, line = 0, 0, 1
    while len(faults) < _MOST_FAULTS and len(script.code) < _MOST_FAULTS:
        position = _GAP.match(text, position).end()  # type: ignore[union-attr]
        if position == len(text):
            break
        line, counted = line + text.count("\n", counted, position), position
        assigned = _ASSIGNMENT.match(text, position)
        at = assigned.end() if assigned else position
        if assigned and text[at : at + 1] == "[":
            end = text.find("]", at)
            if end < 0 or "=" in text[at:end]:
                faults.append(Fault(f"line {line}", f"the [ of {assigned[1]} is never closed"))
                break
            if _END.match(text, end + 1):
                first = line + text.count("\n", position, at)
                script.matrices[assigned[1]] = _matrix(text[at + 1 : end], first, comments, faults)
                position = end + 1
                continue
        elif assigned and (found := _CELLS.match(text, at) or _SCALAR.match(text, at)):
            strings = re.findall(_STRING, found[1])
            script.texts[assigned[1]] = [s[1:-1].replace(s[0] * 2, s[0]) for s in strings] or [
                found[1]
            ]
            position = found.end()
            continue
        end = text.index("\n", position)
        if not _HARMLESS.match(statement := text[position:end].strip()):
            script.code.append((line, statement))
        position = end
    refuse(name, faults)
    return script


def _without_blocks(text: str) -> str:
    """Without %{ … %} comments, but with as many lines."""
    parts, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text) if "%{" in text else ():
        if mark[1] == "{":
            if not depth:
                parts.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth and not (depth := depth - 1):
            parts.append("\n" * text.count("\n", start, mark.end()))
            start = mark.end()
    return "".join(parts) + ("" if depth else text[start:])


def _split_comment(line: str) -> tuple[str, str]:
    for found in _NOISE.finditer(line):
        if found[1]:
            return line[: found.start()], found[1].lstrip("%#").strip()
    return line, ""


def _matrix(body: str, first: int, comments: list[str], faults: list[Fault]) -> Matrix:
    matrix, carried = Matrix(), ""
    for line, text in enumerate(body.replace(",", " ").split("\n"), first):
        text, continued, _ = text.partition("...")
        if continued:
            carried += text + " "
            continue
        for row in (carried + text).split(";"):
            if not (cells := row.split()):
                continue
            try:
                if "_" in row:  # Python would read 1_0 as ten
                    raise ValueError
                values = list(map(float, cells))
            except ValueError:
                values = [_number(cell, line, faults) for cell in cells]
                if len(faults) >= _MOST_FAULTS:
                    return matrix
            matrix.rows.append(values)
            matrix.lines.append(line)
            matrix.comments.append(comments[line - 1])
        carried = ""
    if carried.strip():
        faults.append(Fault(f"line {line}", "a row goes on with ... but the matrix ends"))
    return matrix


def _number(cell: str, line: int, faults: list[Fault]) -> float:
    plain = cell.lower().replace("d", "e").replace("−", "-").replace("_", "?")
    try:
        if fraction := _FRACTION.fullmatch(plain):
            return float(fraction[1]) / float(fraction[2])
        return float(plain)
    except (ValueError, ZeroDivisionError):
        faults.append(Fault(f"line {line}", f"{shown(cell)} is not a number"))
        return 0.0
