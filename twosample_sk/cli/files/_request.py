"""What the command asks of one file."""

import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...data import MISSING_WORDS, tidy
from ._names import Names


class NoRows(ValueError):
    """The file is empty, or has only column names."""


@dataclass(frozen=True)
class Request:
    """`kinds` describes the reference's columns, if this file is a batch."""

    name: str
    options: Namespace
    kinds: dict[str, str] | None = None

    @cached_property
    def known(self) -> Names | None:
        return None if self.kinds is None else Names(self.kinds)

    @cached_property
    def gap_words(self) -> frozenset[str]:
        return MISSING_WORDS | {tidy(word).lower() for word in self.options.na_values}

    def one_of(self, values: Sequence[str]) -> str | None:
        """Of a flag that is given twice, the reference has the first."""
        return values[0 if self.kinds is None else -1] if values else None

    def note(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", stacklevel=1)

    def column_names(self, header: Sequence[str]) -> list[str]:
        """Tidy the names, and spell them as the reference does."""
        names = [tidy(name) or f"Unnamed: {index}" for index, name in enumerate(header)]
        if self.known is not None:
            names = [self.known.find(name) or name for name in names]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            each = zip(header, names, strict=True)
            own = list(dict.fromkeys(old for old, new in each if new == repeated[0]))
            how = f", as {' and '.join(map(repr, own))}" if len(own) > 1 else ""
            raise ValueError(
                f"the column name {repeated[0]!r} is repeated{how}. Rename one."
            )
        return names

    def kinds_of(self, names: Sequence[str]) -> list[str]:
        """Return how each column will be tested, or "unknown" if its values decide."""
        if self.kinds is not None:
            return [self.kinds.get(name, "skipped") for name in names]
        kinds, listed = dict.fromkeys(names, "unknown"), Names(names).listed
        kinds |= dict.fromkeys(listed(self.options.categorical), "categorical")
        kinds |= dict.fromkeys(listed(self.options.ignore), "skipped")
        return list(kinds.values())
