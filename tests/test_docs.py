"""The manual's code and the examples run, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import twosample_sk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda p: p.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(code_of(page), page.name, "exec"), {"__name__": "page"})


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text("utf-8"))
    assert [t for t in targets if not (page.parent / t).exists()] == []


def run_example(name, folder):
    command = [
        sys.executable,
        "-Werror",
        "-Wignore::DeprecationWarning",
        ROOT / "examples" / name,
    ]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.slow
def test_the_quickstart(tmp_path):
    groups, halves = run_example("quickstart.py", tmp_path).split("One random half")
    assert groups.count("they DIFFER") == 3
    assert halves.count("no difference found") == 3
    assert "DRIFT mean area" in halves


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("monitor_a_model.py", "texture: missing values went from 0.0% to 20.0%"),
        ("change_of_units.py", "after a change of scale?"),
        ("angular_clusters.py", "angular distance: 0."),
        ("pupils_in_schools.py", "exchanged  18 groups (18 paired)"),
        ("gallery.py", "Wrote 8 pictures"),
    ],
)
def test_the_other_examples(name, words, tmp_path):
    assert words in run_example(name, tmp_path)


@pytest.mark.slow
def test_the_reference_builds_without_a_warning(tmp_path):
    command = [sys.executable, "-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path]
    subprocess.run(command, check=True)
    page = (tmp_path / "api.html").read_text("utf-8")
    assert [name for name in twosample_sk.__all__ if f".{name}" not in page] == []
