import json
import subprocess
import sys

import pandas as pd
import pytest

from twosample_sk import DriftMonitor
from twosample_sk.cli import main

from ..drift.days import day, days, holed

BY_DAY = "--time when --period day".split()  # noqa: SIM905


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    days(rng, 0, 30, n_rows=80).to_csv("reference.csv", index=False)
    for number in range(6):
        holed(day(rng, 30 + number, 80), rng, share=0.5).to_csv(
            f"{number}.csv", index=False
        )


def labels():
    return [report.label for report in DriftMonitor.load("m.zip").history_]


def test_fit_and_update(tmp_path, capsys):
    assert main(["fit", "reference.csv", "--monitor", *BY_DAY, "-o", "m.zip"]) == 0
    statuses = [
        main(["update", "m.zip", f"{k}.csv", "--html", "h.html"]) for k in range(5)
    ]
    assert (statuses[0], statuses[-1]) == (0, 1)
    saved = (tmp_path / "m.zip").read_bytes()
    assert [main(["update", "m.zip", f"{k}.csv"]) for k in (0, 4)] == [0, 1]
    assert main(["update", "m.zip", "5.csv", "--label", "2024-01-31"]) == 2
    assert "not counted again" in capsys.readouterr().err
    assert (tmp_path / "m.zip").read_bytes() == saved
    page = (tmp_path / "h.html").read_text("utf-8")
    assert all(
        words in page for words in ("since 2024-01-31", "reference.csv", "4.csv")
    )


def test_without_a_time_it_adds_up_and_knows_a_retry(capsys):
    main(["fit", "reference.csv", "--monitor", "-o", "m.zip"])
    assert "--time when --period day" in capsys.readouterr().err
    for name in "0.csv", "0.csv":
        main(["update", "m.zip", name])
    assert len(labels()) == 1
    assert DriftMonitor.load("m.zip").lookback == 16


def test_history(capsys):
    files = "reference.csv", *(f"{k}.csv" for k in range(5))
    pd.concat(map(pd.read_csv, files)).to_csv("all.csv", index=False)
    command = ["history", "all.csv", *BY_DAY, "--reference-periods"]
    assert main([*command, "28", "--json", "-o", "m.zip"]) == 1
    reports = json.loads(capsys.readouterr().out)
    assert [report["label"] for report in reports] == labels()
    assert len(reports) == 7
    assert main([*command, "35"]) == 2
    assert "leaves none to check" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("update nothing.zip 0.csv", "fit --monitor"),
        ("update 1.csv 0.csv", "is not a file that DriftMonitor.save wrote"),
        ("fit reference.csv -o m.zip --lookback 4", "need --monitor"),
        ("compare reference.csv 0.csv --period day", "needs --time"),
    ],
)
def test_errors(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_updates_at_once_and_a_kill_in_mid_save():
    main(["fit", "reference.csv", "--monitor", *BY_DAY, "-o", "m.zip"])
    dying = (
        "import os, sys; from twosample_sk.cli import main; "
        "os.fsync = lambda _: os._exit(9); main(sys.argv[1:])"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", dying, "update", "m.zip", "0.csv"]
        ).returncode
        == 9
    )
    assert labels() == []
    command = sys.executable, "-m", "twosample_sk", "update", "m.zip"
    jobs = [
        subprocess.Popen([*command, f"{k}.csv"], stdout=subprocess.DEVNULL)
        for k in (0, 1, 1)
    ]
    assert [job.wait() for job in jobs] == [0] * 3
    assert sorted(labels()) == ["2024-01-31", "2024-02-01"]
