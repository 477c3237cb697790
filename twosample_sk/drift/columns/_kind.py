"""All that a drift check needs to know about one kind of column."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Sized
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...base import BaseTwoSampleTest
from ...data import Floats
from ...designs import Design
from ..report import Histogram
from ._survey import Survey
from ._tally import Tally

Values = TypeVar("Values", bound=Sized)


class Kind(ABC, Generic[Values]):
    """A new kind is a subclass, listed in `KINDS`. It holds no data.

    `Values` is a column as the kind keeps it: a dataclass of arrays and plain values.
    """

    # As in reports and saved files.
    name: ClassVar[str]
    # Whether the detector's `test` is meant for it.
    numeric: ClassVar[bool] = False
    # Whether its values have no order, so that only a test of categories can take them.
    unordered: ClassVar[bool] = False

    # Reading

    @abstractmethod
    def recognises(self, survey: Survey) -> bool: ...

    def why_skipped(self, survey: Survey) -> str:
        """Return a reason not to test a reference column, if there is one."""
        return ""

    @abstractmethod
    def read(self, raw: NDArray[Any]) -> Values:
        """Read the reference or a batch."""

    # Comparing

    @abstractmethod
    def tally(self, reference: Values, batch: Values) -> Tally: ...

    @abstractmethod
    def bound(self, design: Design) -> float:
        """Return a valid p-value in closed form, which decides plain cases at once."""

    @abstractmethod
    def default_test(self) -> BaseTwoSampleTest:
        """Return the test of the tally's cells."""

    @abstractmethod
    def samples(self, reference: Values, batch: Values) -> list[Floats]:
        """Return the known values as two samples, for a test of the user's own."""

    def for_joint_test(self, values: Values) -> Floats | None:
        """Return one number a row, if the column joins the test of all together."""
        return None

    # Comparing a batch that is too large to hold, a part at a time

    def cuts(self, sides: Sequence[tuple[Values, NDArray[np.bool_]]]) -> Any:
        """Choose cells from the marked rows of the reference and of a sample."""
        return None

    @abstractmethod
    def count(self, part: Values, cuts: Any) -> Any: ...

    @abstractmethod
    def add_up(
        self, counts: Sequence[Any], cuts: Any, reference: Values, sample: Values
    ) -> tuple[Tally, Values]:
        """Return the whole batch's tally, and the values that stand for the batch."""

    # Describing and drawing

    @abstractmethod
    def changes(self, tally: Tally, reference: Values, batch: Values) -> list[str]:
        """Say how the known values differ, given that the column does."""

    def novelties(self, tally: Tally) -> list[str]:
        """Name what the reference never had, significant or not."""
        return []

    def remarks(self, values: Values, side: str) -> list[str]:
        """Say what is worth knowing about how one side was read."""
        return []

    @abstractmethod
    def draw(
        self, tally: Tally, reference: Values, batch: Values, title: str
    ) -> Histogram | None:
        """Return shares of all the rows, or None if only missing ones can be shown."""

    # Storing

    def store(self, values: Values) -> dict[str, Any]:
        return dict(vars(values))

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> Values:
        """Undo `store`. The state comes from a file, so check it."""
