"""Monitors with reference="forecast" on real streams in their true order.

Needs the `bench` extra. For the peer's columns, name a Python that has nannyml,
statsmodels and pyarrow in NANNYML_PYTHON. Without it they are nan.
"""

import copy
import warnings

import numpy as np
import pandas as pd
from _common import OPTIONS, row, scaled
from _peer import PEER, heading, peer
from _streams import FAULTS, HELD_ASIDE, SHAPING, faults_for, faulty, stream
from joblib import Parallel, delayed

from twosample_sk import DriftDetector, DriftMonitor

EVERY_STREAM = SHAPING | HELD_ASIDE
# A lasting fault is planted at every third place, and lasts this many periods.
LASTING = 4


def fitted(periods, period, reference):
    warnings.simplefilter("ignore")  # advice, and a horizon that passes
    detector = DriftDetector(time="when", period=period, random_state=0)
    return DriftMonitor(detector, reference=reference).fit(pd.concat(periods))


def planted(periods, count):
    """Return, for evenly spaced places, each fault's name, batches and column."""
    rng = np.random.default_rng(0)
    places = np.linspace(count, len(periods) - LASTING, scaled(12)).astype(int)
    return {
        place: [
            (fault, *faulty(periods[place : place + length], fault, rng))
            for fault in faults_for(periods[0])
        ]
        for place, length in zip(places, np.resize([1, LASTING, 1], 99), strict=False)
    }


def alarms(name, reference):
    """Return the untouched reports, and the columns that each fault's batches flag."""
    periods, period, count = stream(name, EVERY_STREAM)
    monitor, faults = (
        fitted(periods[:count], period, reference),
        planted(periods, count),
    )
    reports, flagged = {}, []
    for place in range(count, len(periods)):
        for _, batches, _ in faults.get(place, ()):
            own = copy.deepcopy(monitor)
            flagged.append([own.update(batch).drifted_columns for batch in batches])
        reports[place] = monitor.update(periods[place])
    return reports, flagged


def is_alarm(report):
    """Whether it alarms, for anything but periods without rows."""
    rows = *report.columns.values(), report.joint, report.volume
    return any(r and r.drifted and not r.reason.startswith("no rows") for r in rows)


def one_stream(name):
    """A fault is found in a period only if its column was quiet there without it."""
    periods, _, count = stream(name, EVERY_STREAM)
    faults = [
        (place, *fault)
        for place, each in planted(periods, count).items()
        for fault in each
    ]
    first_batches = [batches[0] for _, _, batches, _ in faults]
    theirs = peer(periods[:count], [*periods[count:], *first_batches])["flagged"]
    clean, broken = theirs[: -len(faults)], theirs[-len(faults) :]
    unknown = 0 if PEER else np.nan
    results = {"periods": len(clean), "faults": [fault for _, fault, _, _ in faults]}
    results["NannyML"] = (
        np.mean(list(map(bool, clean))) + unknown,
        [
            unknown + (column in own and column not in clean[place - count])
            for (place, _, _, column), own in zip(faults, broken, strict=True)
        ],
    )
    for reference in "forecast", "fixed":
        reports, flagged = alarms(name, reference)
        found = [
            [
                column in own and column not in reports[later].drifted_columns
                for later, own in enumerate(each, place)
            ]
            for (place, _, _, column), each in zip(faults, flagged, strict=True)
        ]
        results[reference] = (
            np.mean(list(map(is_alarm, reports.values()))),
            [each[0] for each in found],
            [any(each) for each in found if len(each) == LASTING],
        )
    return results


def shares(own):
    ours, fixed, theirs = (own[k] for k in ("forecast", "fixed", "NannyML"))
    each = ours[0], fixed[0], theirs[0], ours[1], theirs[1], ours[2], fixed[2]
    return [float(np.mean(values)) for values in each]


if __name__ == "__main__":
    outcomes = Parallel(OPTIONS.jobs)(map(delayed(one_stream), EVERY_STREAM))
    results = dict(zip(EVERY_STREAM, outcomes, strict=True))
    heading(
        "Untouched periods that alarm, and faults that are found",
        "Stream",
        "Periods",
        "Open an incident",
        "Fixed: alarm on",
        "NannyML alarms",
        "Found at once",
        "By NannyML",
        f"Lasting: found in {LASTING}",
        "By fixed",
    )
    for title, names in ("Mean", SHAPING), ("Mean of those held aside", HELD_ASIDE):
        for name in names:
            source, _, period, *_ = EVERY_STREAM[name]
            row(
                f"{source} by {period}",
                results[name]["periods"],
                *shares(results[name]),
            )
        row(f"**{title}**", "", *np.mean([shares(results[n]) for n in names], axis=0))

    heading("Found at once, in all the streams", "Fault", "Planted", "Ours", "NannyML")
    names = np.concatenate([own["faults"] for own in outcomes])
    found = [
        np.concatenate([own[kind][1] for own in outcomes])
        for kind in ("forecast", "NannyML")
    ]
    for fault in FAULTS:
        row(fault, np.sum(names == fault), *(f[names == fault].mean() for f in found))
