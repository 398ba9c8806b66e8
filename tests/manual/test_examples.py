"""The manual's `sh` and `python` blocks run, each page's in order and in one folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from flexramp_cli.main import app
from tests.support.processes import serve

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [page for page in sorted(ROOT.glob("docs/*.md")) if BLOCK.search(page.read_text())]


def _shown_commands():
    """Those of `console` blocks, which take too long or need more than a test has."""
    text = "".join(page.read_text() for page in sorted(ROOT.glob("docs/*.md")))
    blocks = re.findall(r"^```console\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return re.findall(r"(?:^|\()flexramp ([^&)\n]*)", "".join(blocks).replace("\\\n", ""), re.M)


@pytest.mark.parametrize("line", _shown_commands())
def test_a_command_that_is_only_shown_parses(line):
    command, words = get_command(app), shlex.split(line)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    with command.make_context(command.name, words) as context:
        assert context.args == []


@pytest.fixture(scope="module")
def served(tmp_path_factory, new_database, demo_archive, cli):
    """The settings of `flexramp serve --study demo` after `flexramp demo`."""
    folder = tmp_path_factory.mktemp("manual")
    env = {"FLEXRAMP_DATABASE_URL": new_database(), "FLEXRAMP_HOME": str(folder / "home")}
    assert cli("studies", "import", demo_archive, env=env).returncode == 0
    with serve(folder, "--study", "demo", **env) as process:
        process.wait_until_ready()
        key = (folder / "home/operator.key").read_text().strip()
        yield env | {"FLEXRAMP_URL": process.url, "FLEXRAMP_KEY": key}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path, new_database, request):
    text = page.read_text()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    if text.startswith("<!-- served -->"):
        env |= request.getfixturevalue("served")
    else:
        env |= {"FLEXRAMP_DATABASE_URL": new_database(), "FLEXRAMP_HOME": str(tmp_path / "home")}
    blocks = BLOCK.findall(text)
    # A later block may use the variables of an earlier one in its language.
    for language in dict.fromkeys(language for language, _ in blocks):
        program = "\n".join(code for kind, code in blocks if kind == language)
        runner = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
        done = subprocess.run(
            [*runner, "-c", program], cwd=tmp_path, env=env, capture_output=True, timeout=300
        )
        assert done.returncode == 0, (done.stdout[-1500:] + done.stderr[-3000:]).decode()
