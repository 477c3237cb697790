"""From columns of text to numbers, truth values or categories."""

from argparse import Namespace
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute as pc

from ._names import Names
from ._records import Records

_MISSING = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "nat", "\\n"]
_MISSING += ["#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"]
# These could be categories, but among numbers or truth values they are gaps.
_PLACEHOLDERS = ["none", "-", "--", "\u2013", "\u2014", "?", "."]
_TRUE = ["true", "wahr", "vrai", "verdadero"]
_FALSE = ["false", "falsch", "faux", "falso"]

# Words in at most this share of a numeric column are slips, not categories.
_STRAY_SHARE = 0.1


def _number_pattern(mark: str) -> str:
    other = "," if mark == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(([{other} ']\d{{3}})+|(,\d\d)+,\d{{3}})"
    digits = rf"((\d+|{grouped})(\{mark}\d*)?|\{mark}\d+)"
    return rf"^[-+]?({digits}(e[-+]?\d+)? ?%?|inf|infinity)$"


class Fields:
    """One column. Each question is asked of its distinct values."""

    def __init__(self, column: pa.ChunkedArray, extra_missing: list[str]) -> None:
        encoded = pc.utf8_trim_whitespace(column).combine_chunks().dictionary_encode()
        self.texts, self.index = encoded.dictionary, encoded.indices.to_numpy()
        self.plain = pc.utf8_lower(self.texts)
        if not pc.all(pc.string_is_ascii(self.plain)).as_py():
            self.plain = pc.utf8_normalize(self.plain, "NFKC")
        self.missing = self.among(
            _MISSING + [word.strip().lower() for word in extra_missing]
        )
        self.gaps = self.missing | self.among(_PLACEHOLDERS)
        bare = pc.replace_substring_regex(self.plain, r" ?[$€£] ?", "")
        self.bare = pc.replace_substring(bare, "\u2212", "-")

    def among(self, words: list[str]) -> NDArray[np.bool_]:
        return pc.is_in(self.plain, pa.array(words)).to_numpy(zero_copy_only=False)

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        return pc.match_substring_regex(self.bare, pattern).to_numpy(
            zero_copy_only=False
        )

    @cached_property
    def fits(self) -> dict[str, NDArray[np.bool_]]:
        """Which values are numbers, under each decimal mark."""
        return {mark: self.matches(_number_pattern(mark)) & ~self.gaps for mark in ".,"}

    @cached_property
    def words(self) -> NDArray[np.bool_]:
        """Which rows hold something that is neither a number nor a gap."""
        return ~(self.fits["."] | self.fits[","] | self.gaps)[self.index]

    def marks(self) -> list[str]:
        """Return the decimal marks under which every number can be read."""
        numbers = self.fits["."] | self.fits[","]
        return [mark for mark in ".," if np.array_equal(self.fits[mark], numbers)]

    def first(self, rows: NDArray[np.bool_], lines: list[int]) -> str:
        row = int(rows.argmax())
        return f"{self.texts[self.index[row]].as_py()[:60]!r} on line {lines[row]}"

    def as_numbers(self, mark: str) -> NDArray[np.float64]:
        text = pc.if_else(pa.array(self.fits[mark]), self.bare, "nan")
        text = pc.replace_substring_regex(
            text, "[, '%]" if mark == "." else "[. '%]", ""
        )
        numbers = pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy()
        return np.where(self.matches("%$"), numbers / 100, numbers)[self.index]

    def as_text(self) -> NDArray[Any]:
        texts = self.texts.to_numpy(zero_copy_only=False).copy()
        texts[self.missing] = None
        return texts[self.index]

    def as_truth(self) -> NDArray[Any] | None:
        true = self.among(_TRUE)
        if self.gaps.all() or not (true | self.among(_FALSE) | self.gaps).all():
            return None
        values = true.astype(object)
        values[self.gaps] = None
        return values[self.index]


def typed_columns(
    records: Records,
    options: Namespace,
    kinds: dict[str, str] | None,
    note: Callable[[str], None],
) -> dict[str, NDArray[Any]]:
    """Type the columns. A batch follows the reference's `kinds`."""
    names, lines = Names(records.names), records.lines
    fields = {
        n: Fields(c, options.na_values)
        for n, c in zip(records.names, records.columns, strict=True)
    }
    if kinds is None:
        kinds = dict.fromkeys(records.names, "unknown")
        kinds |= dict.fromkeys(names.listed(options.categorical), "categorical")
        kinds |= dict.fromkeys(names.listed(options.ignore), "skipped")

    numeric = {
        n: c for n, c in fields.items() if _is_numeric(n, c, kinds.get(n), lines, note)
    }
    if _starts_with_units(fields, numeric):
        note(f"line {lines[0]} was left out, as a row of units.")
        rest = records._replace(
            columns=[c[1:] for c in records.columns], lines=lines[1:]
        )
        return typed_columns(rest, options, kinds, note)
    evidence = {marks[0] for c in numeric.values() if len(marks := c.marks()) == 1}

    table = {}
    for name, column in fields.items():
        if name in numeric:
            if column.words.any():
                raise ValueError(
                    f"column {name!r} is numeric but has "
                    f"{column.first(column.words, lines)}. Correct it, or pass "
                    "--na-values for such words, or --categorical or --ignore for the "
                    "column."
                )
            mark = _decimal_mark(name, column, options.decimal, evidence, records)
            table[name] = column.as_numbers(mark)
        else:
            truth = column.as_truth()
            table[name] = column.as_text() if truth is None else truth
    return table


def _is_numeric(
    name: str,
    column: Fields,
    kind: str | None,
    lines: list[int],
    note: Callable[[str], None],
) -> bool:
    if kind in (None, "skipped", "numeric"):
        return kind == "numeric"
    n_words, n_known = int(column.words.sum()), int((~column.gaps)[column.index].sum())
    if n_words == n_known or column.matches(r"^0\d+$").any():  # codes keep their zeros
        return False
    if kind != "unknown":
        return not n_words and np.array_equal(column.gaps, column.missing)
    if n_words <= max(_STRAY_SHARE * n_known, min(2, n_known // 4)):
        return True
    if n_words < n_known / 2:
        note(
            f"column {name!r} mixes numbers with words such as "
            f"{column.first(column.words, lines)}, and was read as text. If those mean "
            "missing, pass --na-values."
        )
    return False


def _starts_with_units(fields: dict[str, Fields], numeric: Collection[str]) -> bool:
    """A row of units has no number, and words or else nothing but dashes."""
    columns = [fields[name] for name in numeric]
    if not columns or len(columns[0].index) < 2:
        return False
    no_number = all(c.words[0] or c.gaps[c.index[0]] for c in columns)
    dashes = all(c.gaps[c.index[0]] for c in fields.values()) and not all(
        c.missing[c.index[0]] for c in columns
    )
    return no_number and (dashes or sum(c.words[0] for c in columns) >= 2)


def _decimal_mark(
    name: str, column: Fields, given: str | None, evidence: set[str], records: Records
) -> str:
    marks = column.marks()
    if len(marks) == 1:
        return marks[0]
    if not marks:
        point, comma = (
            column.first(
                (column.fits[a] & ~column.fits[b])[column.index], records.lines
            )
            for a, b in (".,", ",.")
        )
        raise ValueError(
            f"column {name!r} mixes {point} with {comma}. Use one decimal mark."
        )
    marked = column.matches("[.,]") & column.fits["."]
    if given or len(evidence) == 1:
        return given or next(iter(evidence))
    if not marked.any() or (records.delimiter != ";" and not column.matches(",").any()):
        return "."
    raise ValueError(
        f"column {name!r} has {column.first(marked[column.index], records.lines)}, "
        "whose mark could separate decimals or thousands. Pass --decimal with . or ,"
    )
