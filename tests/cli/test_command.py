import csv
import gzip
import json
import subprocess
import sys
import unicodedata

import numpy as np
import pytest

from twosample_sk import DriftDetector
from twosample_sk.cli import main

from ..drift.tables import customers


def table(seed, n_rows):
    rows = customers(np.random.default_rng(seed), n_rows)
    cities = rows.city.replace({"Lima": "São Paulo, SP"})
    return rows.assign(city=cities, income=300 * rows.income).round(2)


REFERENCE, BATCH = table(0, 200), table(1, 80)
CLEAN = BATCH.to_csv(index=False)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    REFERENCE.to_csv("reference.csv", index=False)
    BATCH.to_csv("batch.csv", index=False)

    def run(*arguments, content=None):
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "other").write_bytes(data)
        return main(arguments), *capsys.readouterr()

    return run


def saved(frame=BATCH, **options):
    return frame.to_csv(index=False, **options)


def grouped(thousands, decimal):
    marks = str.maketrans(",.", thousands + decimal)
    return BATCH.assign(income=[f"{v:,.2f}".translate(marks) for v in BATCH.income])


WAYS_TO_SAVE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Unicode text": saved(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "split accents": unicodedata.normalize("NFD", CLEAN),
    "old Mac": saved(lineterminator="\r"),
    "decimal commas": saved(sep=";", decimal=","),
    "thousands commas": saved(grouped(",", ".")),
    "thousands points": saved(grouped(".", ","), sep=";", decimal=","),
    "thousands spaces": saved(grouped("\xa0", ","), sep=";", decimal=","),
    "Excel's hint": "sep=|\n" + saved(sep="|"),
    "title": "Customers, May,,,,\n\nExported,2024-05-01\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n", 3) + ",,,,,\n",
    "closing remark": CLEAN + "80 rows selected\n",
    "units": CLEAN.replace("\n", "\nyears,EUR,,,,\n", 1),
    "no units": CLEAN.replace("\n", "\n-,-,-,-,,\n", 1),
    "spaces": saved(sep="|").replace("|", " | "),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "NA": saved(na_rep="NA"),
    "n/a": saved(na_rep="n/a", quoting=csv.QUOTE_ALL),
    "upper case truth": CLEAN.replace("True", "TRUE").replace("False", "FALSE"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Parquet": BATCH.to_parquet(),
}


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_a_file_as_people_save_it(way, run):
    for order in (
        lambda name: ("reference.csv", name),
        lambda name: (name, "reference.csv"),
    ):
        expected = run("compare", *order("batch.csv"), "--json")[:2]
        assert (
            run("compare", *order("other"), "--json", content=WAYS_TO_SAVE[way])[:2]
            == expected
        )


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


NUMBERS = "".join(f"a{k % 3};{k % 7 + 1}.{k:03}\n" for k in range(40))


@pytest.mark.parametrize(
    ("content", "words", "flags"),
    [
        (
            CLEAN.replace("São", "Сан").encode("cp1251"),
            "--encoding",
            ["--encoding", "cp1251"],
        ),
        (
            CLEAN.replace(str(BATCH.age[3]), "about 40", 1),
            "'about 40' on line 5",
            ["--na-values", "about 40"],
        ),
        (CLEAN.replace(",True,", ",True,x,", 1), "fields, but the header", None),
        ("kind;size\n" + NUMBERS, "--decimal", ["--decimal", ","]),
        (NUMBERS, "--header-line", ["--header-line", "0", "--decimal", "."]),
        ('a,b\n1,"x\n2,y\n', "never closed", None),
        ("", "is empty", None),
        ("a,b\n", "no rows", None),
        (b"PK\x03\x04" + bytes(60), "workbook", None),
    ],
)
def test_an_unclear_file_names_the_cause_and_the_flag(content, words, flags, run):
    status, out, error = run("compare", "other", "other", content=content)
    assert (status, out, words in error) == (2, "", True)
    if flags:
        assert run("compare", "other", "other", *flags)[0] == 0


def test_one_column(run):
    for content in "size\n1,5\n2,25\n3,5\n", "size\n1.5\n2.25\n3.5\n":
        out = run("compare", "other", "other", "--json", content=content)[1]
        assert json.loads(out)["columns"]["size"]["kind"] == "numeric"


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
