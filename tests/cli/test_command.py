import json
import subprocess
import sys

from twosample_sk import DriftDetector
from twosample_sk.core.runtime import _progress

from .tables import BATCH, CLEAN, REFERENCE, saved


def test_it_agrees_with_the_library(run):
    expected = DriftDetector(random_state=0).fit(REFERENCE).check(BATCH)
    other = saved(BATCH.rename(columns=lambda name: f" {name.upper()} "))
    status, out, _ = run("compare", "reference.csv", "other", "--json", content=other)
    assert (status, json.loads(out)) == (0, expected.to_dict())


def test_drift_outputs_and_a_saved_detector(run, tmp_path):
    moved = saved(BATCH.assign(age=BATCH.age + 9))
    flags = "--html", "r.html", "--json", "r.json"
    status, out, _ = run("compare", "reference.csv", "other", *flags, content=moved)
    assert (status, "DRIFT age" in out) == (1, True)
    assert json.loads((tmp_path / "r.json").read_text())["columns"]["age"]["drifted"]
    assert "<svg" in (tmp_path / "r.html").read_text("utf-8")
    assert run("fit", "reference.csv", "-o", "saved")[0] == 0
    assert run("compare", "saved", "other", "--jobs", "2")[:2] == (1, out)
    for flags in (
        ["--ignore", "AGE,city"],
        ["--min-effect", "0.9"],
        ["--alpha", "1e-4", "--ignore", "age"],
    ):
        assert run("compare", "saved", "other", *flags)[0] == 0
    seeded = [
        run("compare", r, "batch.csv", "--seed", "7")
        for r in ("saved", "reference.csv")
    ]
    assert seeded[0] == seeded[1] != run("compare", "saved", "batch.csv")


def test_every_error_is_status_2(run, monkeypatch, tmp_path):
    assert run("compare", "reference.csv", "absent")[::2] == (
        2,
        "twosample: error: absent: there is no such file.\n",
    )
    assert run("compare", "reference.csv", "batch.csv", "--ignore", "agee")[0] == 2
    assert run("fit", "reference.csv", "-o", "reference.csv")[0] == 2
    assert (tmp_path / "reference.csv").read_text("utf-8").startswith("age,")
    monkeypatch.setattr(DriftDetector, "check", lambda *_: 1 / 0)
    assert run("compare", "reference.csv", "batch.csv")[0] == 2
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    status, _, error = run("compare", "reference.csv", "batch.csv")
    assert (status, error.count("\n"), "cli extra" in error) == (2, 1, True)
    assert "pip install pyarrow" in error


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "twosample_sk", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in result.stdout
    assert "numpy" not in result.stderr


def test_failing_on_anomalies(run):
    doubled = CLEAN + CLEAN.partition("\n")[2]
    command = "compare", "reference.csv", "other", "--min-effect", "0.5"
    status, out, _ = run(*command, content=doubled)
    assert (status, out.startswith("1 anomaly; no drift")) == (0, True)
    assert run(*command, "--fail-on-anomalies")[0] == 1
    assert run(*command, "--fail-on-anomalies", content=CLEAN)[0] == 0


def test_having_a_skipped_column_tested(run):
    content = saved(BATCH.assign(floor=range(80)))
    assert "Skipped: floor" in run("fit", "other", "-o", "a", content=content)[1]
    out = run("compare", "other", "other", "--numeric", "floor", "--json")[1]
    assert json.loads(out)["columns"]["floor"]["kind"] == "numeric"


def test_progress_is_shown_on_a_terminal_only(run, monkeypatch):
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    arguments = "compare", "reference.csv", "batch.csv"
    _, output, plain = run(*arguments)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, same, shown = run(*arguments)
    assert (plain, same) == ("", output)
    assert "Reading batch.csv" in shown
    assert " columns" in shown
