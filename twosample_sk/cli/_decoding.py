"""From a file's bytes to text."""

import codecs
import re
import unicodedata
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
_INVISIBLE = {0: None, 0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}


def decode(content: bytes, encoding: str | None, note: Callable[[str], None]) -> str:
    """`encoding` serves only a file that is not Unicode, so two files may differ."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if marked is None and start.count(0) > len(start) / 4:
        marked = (
            "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        )
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        text = _legacy(content, encoding, error, note)
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.rstrip("\x1a")  # the end mark of DOS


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
