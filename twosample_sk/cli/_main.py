"""The command line. It imports the library only once there is work to do."""

import importlib.util
import io
import sys
from collections.abc import Sequence

from ._arguments import parser

_ERROR = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for no drift, 1 for drift, and 2 for any error."""
    options = parser().parse_args(argv)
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
            "python-calamine filelock"
        )
    # Python's own status for a crash is 1, which a scheduler would take for drift.
    except (Exception, KeyboardInterrupt) as error:
        problem = f"stopped by {type(error).__name__}: {repr(str(error))[1:-1]}"
    print(f"twosample: error: {problem}", file=sys.stderr)
    return _ERROR
