"""The table of requirements is whole, and all that it names exists."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TABLE = (ROOT / "docs/brq.md").read_text()
#: The numbers in §5 of the BRS.
SPANS = [(1, 68), (70, 101), (103, 122), (124, 131), (137, 138)]
LETTERED = "073A 101A 101B 111A 111B 111C 111D 111E 111F 112A 112B 112D 117A 122A 124A 138B"
NUMBERS = [f"{n:03}" for first, last in SPANS for n in range(first, last + 1)] + LETTERED.split()


@cache
def names(path):
    """Its functions, classes and methods, and the strings by which reports are declared."""
    tree, found = ast.parse(path.read_text()), set()
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            methods = (one.name for one in node.body if isinstance(one, ast.FunctionDef))
            found |= {node.name, *(f"{node.name}.{method}" for method in methods)}
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args)
    return found | {c.args[0].value for c in calls if isinstance(c.args[0], ast.Constant)}


def exists(reference):
    path, _, name = reference.partition("::")
    return (ROOT / path).exists() and (not name or name in names(ROOT / path))


def faults(row):
    _, asks, code, tests = (cell.strip() for cell in row.strip("|").split("|"))
    cited, tested = (re.findall(r"`([^`]*)`", cell) for cell in (code, tests))
    found = [reference for reference in cited + tested if not exists(reference)]
    found += [t for t in tested if not re.fullmatch(r"tests/.*/test_\w+\.py::test_\w+", t)]
    excused = re.match(r"Not (applicable|met): \w", code)
    return found + ["an empty cell"] * (not asks or not (excused or (cited and tested)))


def test_every_requirement_has_one_row():
    assert sorted(re.findall(r"(?m)^\| BRQ(\w+)", TABLE)) == sorted(NUMBERS)


def test_all_that_the_rows_name_exists():
    rows = re.findall(r"(?m)^\| BRQ\d.*", TABLE)
    assert {row.split()[1]: found for row in rows if (found := faults(row))} == {}


CODE = "`shared/flexramp/keys.py::create`"
TEST = "`tests/manual/test_brq.py::test_every_requirement_has_one_row`"


@pytest.mark.parametrize(
    ("code", "test"),
    [
        (CODE.replace("keys", "locks"), TEST),
        (CODE.replace("create", "creates"), TEST),
        (CODE, TEST.replace("one_row", "two_rows")),
        (CODE, CODE),
        (CODE, ""),
        ("Not applicable: ", ""),
    ],
)
def test_a_wrong_row_is_caught(code, test):
    assert faults(f"| BRQ001 | Keys | {CODE} | {TEST} |") == []
    assert faults(f"| BRQ001 | Keys | {code} | {test} |") != []
