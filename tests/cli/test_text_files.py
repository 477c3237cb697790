import csv
import gzip
import json
import unicodedata
import warnings
from argparse import Namespace

import numpy as np
import pytest

from twosample_sk.cli.files import _delimited, read_file

from .tables import BATCH, CLEAN, saved

OPTIONS = dict.fromkeys(["encoding", "delimiter", "decimal", "header_line", "sheet"])
OPTIONS |= {"na_values": [], "categorical": [], "ignore": []}


@pytest.fixture(params=["python", "arrow"])
def parser(request, monkeypatch):
    """Arrow parses only large files, unless the sample is made small."""
    if request.param == "arrow":
        monkeypatch.setattr(_delimited, "_SAMPLE_BYTES", 700)
        monkeypatch.setattr(_delimited, "_TAIL_BYTES", 600)
    return request.param


pytestmark = pytest.mark.usefixtures("parser")


@pytest.fixture
def read(tmp_path):
    def read(content, kinds=None, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode())
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            table = read_file(str(path), Namespace(**OPTIONS | options), kinds)
        columns = {
            name: [None if value == "" else value for value in values]
            for name, values in table.to_pydict().items()
        }
        return columns, " ".join(str(note.message) for note in notes)

    return read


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
    "blank rows": CLEAN.replace("\n", "\n\n  \n", 3) + ",,,,,\n",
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


def test_a_clean_file_goes_to_arrow_alone(parser, read, monkeypatch):
    calls, by_python = [], _delimited._by_python
    monkeypatch.setattr(
        _delimited, "_by_python", lambda *a: calls.append(a) or by_python(*a)
    )
    for content in CLEAN, saved(sep=";", decimal=",", na_rep="NULL") + ";;;;;\n\n":
        assert read(content)[0]["income"] == BATCH.income.tolist()
    assert len(calls) == (0 if parser == "arrow" else 2)


def lines(header, row, count=200):
    return "\n".join([header, *map(row, range(count))]) + "\n"


@pytest.mark.parametrize("gap", ['""', ""])
def test_gaps_in_one_column_are_records(gap, read):
    table, _ = read(
        lines("size", lambda k: str(k + 0.5) if k % 2 else gap, 400) + "\n\n"
    )
    assert table == {"size": [k + 0.5 if k % 2 else None for k in range(400)]}


def test_rows_of_only_commas_are_records_but_not_at_the_end(read):
    table, notes = read(lines("a,b", lambda k: f"{k},u" if k % 2 else ",") + ",\n,\n")
    assert table["b"] == [None, "u"] * 100
    assert "100 row(s) have no values" in notes


def test_named_codes_are_kept_as_written(read):
    codes = ["1.1", "1.10", "7", "007", "1e3", "1000"]
    content = lines("code,x", lambda k: f"{codes[k % 6]},{k}", 180)
    assert read(content, categorical=["code"])[0]["code"] == codes * 30
    assert (
        read(content, {"code": "categorical", "x": "numeric"})[0]["code"] == codes * 30
    )


@pytest.mark.parametrize("odd_row", [0, 150])
def test_one_field_changes_no_other_column(odd_row, read):
    floors = ['"1,2"' if k == odd_row else str(k % 4) for k in range(200)]
    table, notes = read(lines("floor,weight", lambda k: f"{floors[k]},4.{800 + k}"))
    assert table["weight"] == [float(f"4.{800 + k}") for k in range(200)]
    assert f"'1,2' on line {odd_row + 2}, read with a decimal comma" in notes


def test_one_field_does_not_make_thousands_of_its_own_column(read):
    content = lines("x,weight", lambda k: '7,"1,2"' if k == 150 else f"7,4.{800 + k}")
    with pytest.raises(ValueError, match=r"'1,2' on line 152, among .* '4.800'"):
        read(content)


def test_whole_columns_settle_a_mark_and_say_so(read):
    table, notes = read(lines("rate;count", lambda k: f"{k},5;1.{100 + k}"))
    assert table["count"] == list(range(1100, 1300))
    assert "',' was taken for the decimal mark" in notes


@pytest.mark.parametrize("label", ["", "Summe", "Total"])
def test_a_row_of_totals(label, read):
    content = lines("shop,items,price", lambda k: f"web,{k % 5},{k}.25")
    table, notes = read(content + f"{label},400,19950.00\n")
    assert (table, "line 202" in notes) == (read(content)[0], True)
    assert len(read(content + "web,4,19950.00\n")[0]["shop"]) == 201


def test_a_footer_after_a_gap(read):
    content = lines("shop,items", lambda k: f"web,{k}")
    assert read(content + ",\nSource: the tills,\n")[0] == read(content)[0]
    assert read(content + "app,\n")[0]["shop"][-1] == "app"


def test_a_line_break_in_the_first_row(read):
    content = 'name,note,size\nu,"two\nlines",\nv,plain,\n' + "w,plain,3\n" * 200
    table, _ = read(content)
    assert (list(table), table["note"][0]) == (["name", "note", "size"], "two\nlines")


@pytest.mark.parametrize("row", ["1,2,3", "u,v,w"])
def test_a_repeated_name(row, read):
    with pytest.raises(ValueError, match="name 'a' is repeated"):
        read(lines("a,b,a", lambda k: row))
    assert list(read("g,g,h\n" + lines("a,b,c", lambda k: "1,2,3"))[0]) == list("abc")


def test_a_row_of_units_with_few_units(read):
    rows = lines("shop,city,price,items,rate,tag", lambda k: f"u,v,{k}.5,{k},{k}.1,w")
    table, notes = read(rows.replace("\n", "\n,,$,-,-,\n", 1))
    assert (table, "row of units" in notes) == (read(rows)[0], True)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("oops,u", "'oops' on line 202"),
        ("1,u,v", "line 202 has 3 fields"),
        ('1,"u\n2,v', "opens on line 202 is never closed"),
    ],
)
def test_a_fault_beyond_the_sample(last, message, read):
    with pytest.raises(ValueError, match=message):
        read(lines("size,shop", lambda k: f"{k},web") + last + "\n")


def test_what_else_may_come_beyond_the_sample(read):
    rows = lines("size,shop", lambda k: f"{k},web")
    table, _ = read(rows + 'size,shop\n0.5, "app"\nNone,web\n7\n8,web\n')
    assert read(rows + '7,"app"\n')[0]["shop"][-1] == "app"
    assert table["size"][-5:] == [199, 0.5, None, 7, 8]
    assert table["shop"][-4:] == ["app", "web", None, "web"]


def test_long_integers_stay_exact(read):
    for big in 2**60, 10**20:
        table, _ = read(lines("code,x", lambda k: f"{big + k % 2},1"))  # noqa: B023
        assert list(map(int, table["code"][:2])) == [big, big + 1]


def test_percentages_against_a_reference_without_the_sign(run, tmp_path):
    rates = np.arange(200) % 50 / 2 + 5
    (tmp_path / "bare").write_text(lines("rate", lambda k: str(rates[k])))
    content = lines("rate", lambda k: f"{rates[k]}%")
    for pair in ("bare", "other"), ("other", "bare"):
        status, out, _ = run("compare", *pair, "--json", content=content)
        column = json.loads(out)["columns"]["rate"]
        assert (status, column["effect"]) == (0, 0)
        assert "taken for percentages" in column["reason"]


@pytest.mark.parametrize("n_columns", [1, 6])
def test_whole_numbers_that_turn_out_not_to_be(n_columns, read):
    rows = lines(
        ",".join("abcdef"[:n_columns]), lambda k: ",".join([str(k)] * n_columns), 400
    )
    table, _ = read(rows + ",".join(["0.5"] * n_columns) + "\n")
    assert list(table.values()) == [[*range(400), 0.5]] * n_columns


def test_a_carriage_return_inside_a_field(read):
    content = lines("a,note,b", lambda k: f"{k},one{chr(13) * (k == 150)}two,{k}")
    table, notes = read(content)
    assert (table["a"], table["b"], notes) == (list(range(200)), list(range(200)), "")
