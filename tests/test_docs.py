"""Every Python block and every `$ smsched` line of the README and the docs runs as it stands."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.M | re.S)


def script_of(page):
    """The examples of a page in their order, as one program, so that they share names and files."""
    steps = ["import subprocess as _subprocess, sys as _sys"]
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            steps.append(block)
            continue
        for line in re.findall(r"^\$ smsched\b(.*)", block.replace("\\\n", " "), re.M):
            words = shlex.split(line, comments=True)
            steps.append(f"_subprocess.run([_sys.executable, '-m', 'smsched', *{words!r}], check=True)")
    return "\n".join(steps) if len(steps) > 1 else None


@pytest.mark.parametrize("page", list(filter(script_of, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # With -c there is no main file, as in a notebook or at the prompt where these are pasted.
    done = subprocess.run(
        [sys.executable, "-c", script_of(page)],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
