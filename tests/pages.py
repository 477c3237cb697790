"""Runs the manual. `python -m tests.pages` rewrites its output and its pictures.

What a ``python`` block prints stands in the ``text`` block that follows it. A picture
that a page saves goes to docs/images.
"""

import io
import os
import re
import shutil
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"(```python\n(.*?)```\n)(?:\n```text\n(.*?)```\n)?", re.S)


def outputs(page):
    """Run a page in the current folder. Yield each example, and what it prints."""
    names = {"__name__": "page"}
    for example in EXAMPLE.finditer(page.read_text("utf-8")):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(example[2], page.name, "exec"), names)
        yield example, re.sub(" +\n", "\n", printed.getvalue())


def refresh(page):
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for example, printed in reversed(list(outputs(page))):
            block = example[1] + f"\n```text\n{printed}```\n" * bool(printed)
            text = text[: example.start()] + block + text[example.end() :]
        for picture in Path().glob("*.png"):
            shutil.copy(picture, ROOT / "docs/images")
        os.chdir(ROOT)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        refresh(page)
