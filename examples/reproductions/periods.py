"""The detector and the monitor on real days, weeks and months.

Needs the `bench` extra. For the peer's columns, name a Python that has nannyml,
statsmodels and pyarrow in NANNYML_PYTHON. Without it they are nan.
"""

import warnings

import numpy as np
import pandas as pd
from _common import OPTIONS, row, scaled
from _peer import PEER, heading, peer
from _streams import FAULTS, STREAMS, faulty, stream
from joblib import Parallel, delayed

from twosample_sk import DriftDetector, DriftMonitor


def redated(rows, place, period):
    """Move a period's rows to the time of another, since a monitor goes by times."""
    new, old = (t["when"].iloc[0].to_period(period[0].upper()) for t in (place, rows))
    return rows.assign(when=rows["when"] + (new.start_time - old.start_time))


def dealt(name, seed):
    periods, period, count = stream(name)
    rng = np.random.default_rng(seed)
    periods = [
        redated(periods[k], place, period)
        for k, place in zip(rng.permutation(len(periods)), periods, strict=True)
    ]
    detector = DriftDetector(time="when", period=period, random_state=seed)
    return detector, periods[:count], periods[count:], rng


def one_deal(name, seed):
    """Return false alarms, and faults found, for us and for the peer."""
    detector, reference, others, rng = dealt(name, seed)
    clean, faults = others[:18], list(FAULTS) * 3 * (name in ("flights", "hotel"))
    planted = [faulty([batch], f, rng) for batch, f in zip(clean, faults, strict=False)]
    batches = [*clean, *(tables[0] for tables, _ in planted)]
    reports = list(map(detector.fit(pd.concat(reference)).check, batches))
    theirs = peer(reference, batches)["flagged"]
    both = list(zip(reports, theirs, strict=True))
    false = [(report.drifted, bool(flagged)) for report, flagged in both[: len(clean)]]
    found = [
        (column in report.drifted_columns, column in flagged)
        for (report, flagged), (_, column) in zip(
            both[len(clean) :], planted, strict=True
        )
    ]
    unknown = [0, 0 if PEER else np.nan]
    return np.add(false, unknown), np.reshape(found, (-1, 2)) + unknown


def first_alarm(monitor, batches, column):
    alarms = (column in monitor.update(batch).drifted_columns for batch in batches)
    return next((k for k, alarm in enumerate(alarms, 1) if alarm), np.inf)


def lasting_fault(name, seed):
    detector, reference, others, rng = dealt(name, seed)
    warnings.filterwarnings("ignore", "The reference shows")  # by chance
    monitor = DriftMonitor(detector).fit(pd.concat(reference))
    early = any([monitor.update(batch).drifted for batch in others[:8]])  # noqa: C419
    batches, column = faulty(others[8:18], list(FAULTS)[seed % len(FAULTS)], rng)
    return first_alarm(monitor, batches, column), early


def small_shift(lookback, seed):
    rng = np.random.default_rng(seed)
    monitor = DriftMonitor(DriftDetector(random_state=seed), lookback=lookback)
    monitor.fit(rng.normal(size=(5000, 10)))
    batches = (
        rng.normal(size=(200, 10)) + 0.15 * (np.arange(10) == 0) for _ in range(20)
    )
    return first_alarm(monitor, batches, 0), False


def in_order(name, kind):
    warnings.simplefilter("ignore")  # the horizon passes
    periods, period, count = stream(name)
    monitor = DriftMonitor(
        DriftDetector(time="when", period=period, random_state=0), reference=kind
    )
    reports = monitor.fit(pd.concat(periods[:count])).replay(pd.concat(periods[count:]))
    ours = np.mean([(r.unusual, r.drifted) for r in reports], axis=0)
    if kind == "rolling":  # the peer has no such reference
        return len(reports), *ours, ""
    flagged = peer(periods[:count], periods[count:])["flagged"]
    return len(reports), *ours, np.mean(list(map(bool, flagged))) if PEER else np.nan


def timing():
    heading("One day against 365 days of flights", "", "Fit, seconds", "Check")
    days = stream("flights")[0]  # our own times are in examples/benchmarks/monitor.py
    row("NannyML", *peer(days, days[100:101])["seconds"])


def each(function, first, count):
    return Parallel(OPTIONS.jobs)(
        delayed(function)(first, k) for k in range(scaled(count))
    )


if __name__ == "__main__":
    deals = {name: each(one_deal, name, 12) for name in STREAMS}
    heading(
        "False alarms, on periods dealt at random",
        "Stream",
        "Batches",
        "Ours",
        "NannyML",
    )
    for name, outcomes in deals.items():
        false = np.vstack([false for false, _ in outcomes])
        row(
            f"{STREAMS[name][0]} by {STREAMS[name][2]}", len(false), *false.mean(axis=0)
        )

    heading(
        "Faults found in the right column",
        "Fault",
        "Flights",
        "NannyML",
        "Hotel",
        "NannyML",
    )
    found = np.concatenate(
        [
            np.reshape([f for _, f in deals[n]], (-1, len(FAULTS), 2))
            for n in ("flights", "hotel")
        ],
        axis=2,
    ).mean(axis=0)
    for fault, rates in zip(
        [*FAULTS, "**All**"], [*found, found.mean(axis=0)], strict=True
    ):
        row(fault, *rates)

    heading(
        "Batches until a lasting change raises the alarm",
        "Change",
        "Runs",
        "Median",
        "Runs with an earlier alarm",
    )
    for title, function, first, count in [
        ("Those faults, in flights", lasting_fault, "flights", 24),
        ("Those faults, in the hotel", lasting_fault, "hotel", 48),
        ("0.15 sd in 1 of 10 independent columns, `lookback=16`", small_shift, 16, 12),
    ]:
        delays, early = np.transpose(each(function, first, count))
        row(title, len(delays), f"{np.median(delays):g}", int(early.sum()))

    heading(
        "In true order",
        "Stream",
        "Reference",
        "Periods",
        "Unusual",
        "Alarm on",
        "NannyML",
    )
    cases = [(name, kind) for name in STREAMS for kind in ("fixed", "rolling")]
    for case, result in zip(
        cases, Parallel(OPTIONS.jobs)(delayed(in_order)(*c) for c in cases), strict=True
    ):
        row(*case, *result)

    timing()
