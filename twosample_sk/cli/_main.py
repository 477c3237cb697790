"""The command line. It imports the library only once there is work to do."""

import argparse
import importlib.util
import io
import sys
from collections.abc import Sequence
from typing import Any

from .. import __version__

_ERROR = 2
_TABLE = (
    "a CSV, Parquet, JSON, Feather or Excel file, compressed or not; a folder or "
    "quoted pattern of Parquet parts; or - for standard input"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for no drift, 1 for drift, and 2 for any error."""
    options = _parser().parse_args(argv)
    for stream in sys.stdout, sys.stderr:
        # A console may lack a column's letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if importlib.util.find_spec("pyarrow") is not None:
            from ._commands import run

            return run(options)
        problem = (
            "the command needs the cli extra: python -m pip install pyarrow "
            "python-calamine"
        )
    # Python's own status for a crash is 1, which a scheduler would take for drift.
    except (Exception, KeyboardInterrupt) as error:
        problem = f"stopped by {type(error).__name__}: {repr(str(error))[1:-1]}"
    print(f"twosample: error: {problem}", file=sys.stderr)
    return _ERROR


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="twosample",
        description="Check whether a table has drifted from a reference.",
        epilog="Exit status: 0 no drift, 1 drift, 2 error.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    compare = commands.add_parser(
        "compare", help="compare a batch with a reference", epilog=parser.epilog
    )
    compare.add_argument("reference", help=f"{_TABLE}; or a saved detector")
    compare.add_argument("batch", help=_TABLE)
    compare.add_argument(
        "--html", metavar="FILE", help="also write a report with pictures"
    )
    compare.add_argument(
        "--json",
        metavar="FILE",
        nargs="?",
        const="-",
        help="also write the report as JSON; with no FILE, print that in place of text",
    )
    compare.add_argument(
        "--fail-on-anomalies",
        action="store_true",
        help="exit 1 for an anomaly too, such as a new sentinel or doubled rows",
    )
    fit = commands.add_parser("fit", help="save a detector to use as a reference")
    fit.add_argument("reference", help=_TABLE)
    fit.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="where to save it"
    )

    names: dict[str, Any] = {
        "nargs": "+",
        "action": "extend",
        "default": [],
        "metavar": "COLUMN",
    }
    words: dict[str, Any] = names | {"metavar": "WORD"}
    for command in compare, fit:
        add = command.add_argument_group("the check").add_argument
        add("--alpha", type=float, help="the chance of a false alarm (default 0.05)")
        add(
            "--min-effect",
            type=float,
            help="the smallest change to flag, 0 to 1 (default 0)",
        )
        add("--ignore", help="columns to leave out", **names)
        add("--categorical", help="columns to treat as categories", **names)
        add("--numeric", help="columns to test as numbers, whatever they seem", **names)
        add("--seed", type=int, help="the seed of the resampling (default 0)")
        add(
            "--jobs",
            type=int,
            help="the number of workers; -1 for all cores (default 1)",
        )
        add = command.add_argument_group("files, where they are ambiguous").add_argument
        add("--sheet", help="of a workbook, by its name or its number from 1")
        add("--encoding", help="of a file that is not Unicode, such as cp1250 or cp949")
        add("--delimiter", help="the character between fields; 'tab' for a tab")
        add(
            "--decimal",
            choices=[".", ","],
            metavar=".|,",
            help="the decimal mark of 1,234 or 1.234",
        )
        add(
            "--header-line",
            type=int,
            metavar="N",
            help="the line of the reference's column names; 0 if the files have none",
        )
        add(
            "--na-values",
            help="further words for a missing value",
            **words,
        )
    return parser
