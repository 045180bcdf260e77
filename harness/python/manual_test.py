"""The commands and the Python code in the manual, run as a reader would run them.

A `console` block is a list of commands, each followed by what it prints. A block after a line that ends in
"as `NAME`:" is that file.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:as\s`([\w.]+)`:\n\n)?```(\w*)\n(.*?)```", re.DOTALL)
WITH_BOTH = ["docs/derived.md", "docs/analyses.md", "docs/fits.md", "docs/transport.md"]
WITH_BOTH += ["docs/free-energies.md", "docs/peaks.md"]


def transcript(block, folder):
    """Notes on standard error are left out, as they name threads and times."""
    commands = re.findall(r"^\$ (.*)", block, re.MULTILINE)
    assert commands
    text = ""
    for command in commands:
        done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
        assert done.returncode < 2, done.stderr
        text += f"$ {command}\n{done.stdout}"
    return text


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", *WITH_BOTH])
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    text = (ROOT / page).read_text()
    renewed = text
    assert "```console" in text
    for file, language, block in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(block)
        elif language == "console":
            renewed = renewed.replace(block, transcript(block, tmp_path))
    if os.environ.get("CALIBAR_REWRITE_MANUAL"):
        (ROOT / page).write_text(renewed)
    assert renewed == text


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", *WITH_BOTH])
def test_the_python_examples_run_and_print(page, capsys):
    names = {}
    for _, language, block in BLOCK.findall((ROOT / page).read_text()):
        if language == "python":
            exec(block, names)
    for name in [name for name in names if name.startswith("test_")]:
        names[name]()
    assert capsys.readouterr().out
