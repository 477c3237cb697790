"""The kinds of column. Each is read, compared, described, drawn and stored."""

from ._along import Along as Along
from ._apart import apart_features as apart_features, some_of_each as some_of_each
from ._column import (
    Column as Column,
    Layout as Layout,
    as_vector as as_vector,
    classify as classify,
)
from ._measures import missing_measure as missing_measure
from ._numeric import Numeric as Numeric
from ._profile import Feature as Feature, Profile as Profile, Series as Series
from ._reasons import reason as reason
from ._skipped import TIMESTAMP as TIMESTAMP
from ._tally import MIN_ROWS as MIN_ROWS, Tally as Tally
