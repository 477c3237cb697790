"""`compare` and `fit`, as thin layers over `DriftDetector`."""

import json
import sys
import warnings
from argparse import Namespace
from pathlib import Path

import pyarrow as pa

from ..core.runtime import write_atomically
from ..data import printable
from ..drift import DriftDetector, as_names, reseed
from ..drift.storage import is_saved_file
from .files import STANDARD_INPUT, Names, read_file


def run(options: Namespace) -> int:
    """Run a command, with its notes and its errors on standard error."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _say("note", message)
        try:
            return {"compare": compare, "fit": fit}[options.command](options)
        except (ValueError, OSError) as error:
            _say("error", error)
            return 2


def _say(kind: str, message: object) -> None:
    print(f"twosample: {kind}: {printable(message)}", file=sys.stderr)


def compare(options: Namespace) -> int:
    _check_outputs(options, options.html, options.json)
    if options.reference == options.batch == STANDARD_INPUT:
        raise ValueError("only one table can come from standard input. Name a file.")
    reference = Path(options.reference)
    saved = reference.is_file() and is_saved_file(reference)
    detector = _load(options) if saved else _fit(options)
    kinds = _kinds(detector)
    report = detector.check(read_file(options.batch, options, kinds))

    as_json = json.dumps(report.to_dict(), indent=2, allow_nan=False)
    print(as_json if options.json == "-" else report)
    if options.json not in (None, "-"):
        write_atomically(Path(options.json), f"{as_json}\n".encode())
    if options.html:
        report.to_html(options.html)
    return int(report.drifted or bool(options.fail_on_anomalies and report.anomalies))


def fit(options: Namespace) -> int:
    _check_outputs(options, options.output)
    detector = _fit(options)
    detector.save(options.output)
    skipped = [str(name) for name, kind in detector.kinds_.items() if kind == "skipped"]
    summary = (
        f"Saved {options.output}. It holds the {detector.n_reference_:,} reference "
        f"rows, and tests {len(detector.kinds_) - len(skipped)} columns."
    )
    advice = (
        f" Skipped, but for their missing share: {', '.join(skipped)}. To test one, "
        "pass --numeric or --categorical."
    )
    print(printable(summary + advice * bool(skipped)))
    return 0


def _fit(options: Namespace) -> DriftDetector:
    table = read_file(options.reference, options)
    names = Names(table.column_names)
    detector = DriftDetector(
        categorical=names.listed(options.categorical, "--categorical"),
        numeric=names.listed(options.numeric, "--numeric"),
        ignore=names.listed(options.ignore, "--ignore"),
        random_state=options.seed or 0,
    )
    _with_settings(detector, options).fit(table)
    # The detector has its own copy, and Arrow would keep the room for reuse.
    del table
    pa.default_memory_pool().release_unused()
    return detector


def _load(options: Namespace) -> DriftDetector:
    if options.categorical or options.numeric:
        flag = "--categorical" if options.categorical else "--numeric"
        raise ValueError(f"{flag} is fixed in a saved detector. Give it to fit.")
    detector = DriftDetector.load(options.reference)
    names = Names(_kinds(detector))
    ignore = [*as_names(detector.ignore), *names.listed(options.ignore, "--ignore")]
    if options.seed is not None:
        reseed(detector, options.seed)
    return _with_settings(detector.set_params(ignore=ignore), options)


def _kinds(detector: DriftDetector) -> dict[str, str]:
    ignored = dict.fromkeys(sorted(as_names(detector.ignore), key=str), "skipped")
    return {str(name): kind for name, kind in (detector.kinds_ | ignored).items()}


def _with_settings(detector: DriftDetector, options: Namespace) -> DriftDetector:
    given = {
        "alpha": options.alpha,
        "min_effect": options.min_effect,
        "n_jobs": options.jobs,
    }
    return detector.set_params(**{n: v for n, v in given.items() if v is not None})


def _check_outputs(options: Namespace, *outputs: str | None) -> None:
    """Refuse before the work, rather than lose an input or the result after it."""
    inputs = options.reference, getattr(options, "batch", options.reference)
    taken = {Path(name).resolve() for name in inputs}
    for path in (Path(name) for name in outputs if name not in (None, "-") and name):
        if path.resolve() in taken:
            raise ValueError(
                f"{path} would be overwritten. Choose another output name."
            )
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(
                f"{path} cannot be written. Name a file in a folder that exists."
            )
        taken.add(path.resolve())
