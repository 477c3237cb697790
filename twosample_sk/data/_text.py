"""Users' text: what of it counts, and how to show it safely."""

import re
import unicodedata

# A text file has no other way to write a gap, so these are gaps in any container.
MISSING_WORDS = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "nat", "\\n"]
) | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
# These could be categories, but among numbers or truth values they are gaps.
PLACEHOLDERS = frozenset(["none", "-", "--", "\u2013", "\u2014", "?", "."])
TRUTH_WORDS = dict.fromkeys(["true", "wahr", "vrai", "verdadero"], True)
TRUTH_WORDS |= dict.fromkeys(["false", "falsch", "faux", "falso"], False)

_INVISIBLE = {0: None, 0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}


def tidy(text: str) -> str:
    """Remove what programs add or change unasked: padding, split accents, line ends."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
        text = re.sub("\r\n|[\r\u2028]", "\n", text)
    return text.strip()


def printable(value: object) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
