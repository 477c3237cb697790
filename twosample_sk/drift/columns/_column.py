"""The reference's columns, each with the kind that it was found to be."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ...data import Table
from ._categorical import Boolean, Categorical, Empty
from ._kind import Kind
from ._numeric import Numeric
from ._survey import Survey

# A column is of the first kind that recognises it.
KINDS: list[Kind[Any]] = [Empty(), Boolean(), Numeric(), Categorical()]


@dataclass(frozen=True, eq=False)
class Column:
    """`kind` names one of the kinds, or is "skipped", which has no `values`."""

    name: Hashable
    kind: str
    values: Any = None
    why_skipped: str = ""

    @property
    def rules(self) -> Kind[Any]:
        for kind in KINDS:
            if kind.name == self.kind:
                return kind
        raise ValueError(f"column {self.name!r} is of an unknown kind, {self.kind!r}")


def classify(
    table: Table, name: Hashable, *, categorical: bool, wanted: bool
) -> Column:
    """`categorical` is the user's order. A column that is `wanted` is never skipped."""
    raw = table.values(name)
    if raw.dtype.kind == "c":
        raise ValueError(f"Complex data not supported. Column {name!r} is complex.")
    survey = Survey(name, raw, table.is_declared_categorical(name))
    kind = (
        Categorical() if categorical else next(k for k in KINDS if k.recognises(survey))
    )
    if not (categorical or wanted) and (reason := kind.why_skipped(survey)):
        return Column(name, "skipped", why_skipped=reason)
    # A copy, since what was read may be a view of the user's array.
    return Column(name, kind.name, copy.deepcopy(kind.read(raw)))


@dataclass(frozen=True)
class Layout:
    """The reference's column names, tested or not, and whether it had any."""

    names: list[Hashable]
    named: bool

    def align(self, table: Table, needed: Sequence[Column], owner: str) -> Table:
        """Return the table under the reference's names, or say what it lacks."""
        if not (self.named and table.named):
            if len(table.columns) != len(self.names):
                raise ValueError(
                    f"X has {len(table.columns)} features, but {owner} is expecting "
                    f"{len(self.names)} features as input. Without names, the batch "
                    "needs the reference's columns in their order."
                )
            return table.renamed(self.names)
        if absent := [c.name for c in needed if c.name not in table.columns]:
            raise ValueError(
                f"The batch lacks the columns {absent}. Add them, or ignore them."
            )
        return table

    def extra_columns(self, table: Table) -> tuple[Hashable, ...]:
        known = set(self.names)
        return tuple(name for name in table.columns if name not in known)
