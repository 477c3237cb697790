"""From a file's bytes to text."""

import codecs
import re
from collections.abc import Callable

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# Western text has its accents one or two at a time, and few symbols.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f]{3}|[^\0-\x7f\xc0-\xff\xa0€£°µ§«»\u2013\u2014\u2018-\u201eŒœŠšŽž]"
)


def unicode_form(content: bytes) -> str | None:
    """Return the encoding that a mark at the start shows, or a pattern of zeros."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if marked is None and abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return marked


def decode(content: bytes, encoding: str | None, note: Callable[[str], None]) -> str:
    """`encoding` serves only a file that is not Unicode, so two files may differ."""
    try:
        text = content.decode(unicode_form(content) or "utf-8")
    except UnicodeDecodeError as error:
        text = _legacy(content, encoding, error, note)
    # Padding, the marks of files that were joined, and the end mark of DOS.
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n")  # line ends that were converted twice


def _legacy(
    content: bytes,
    encoding: str | None,
    error: UnicodeDecodeError,
    note: Callable[[str], None],
) -> str:
    if encoding is not None:
        try:
            return content.decode(encoding)
        except (LookupError, UnicodeDecodeError) as failure:
            raise ValueError(
                f"--encoding {encoding} cannot read it ({failure})."
            ) from None
    line = content.count(b"\n", 0, error.start) + 1
    if content.decode("utf-8", "ignore").isascii():
        text = content.decode("cp1252", "replace")
        if not _NOT_WESTERN.search(text):
            note(
                f"line {line} is not UTF-8, so it was read as cp1252. "
                "If that is wrong, pass --encoding."
            )
            return text
    raise ValueError(
        f"line {line} is not {error.encoding.upper()}, and its encoding is unclear. "
        "Pass --encoding, such as cp1252, cp1251 or cp949, or save it as UTF-8."
    )
