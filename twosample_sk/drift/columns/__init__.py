"""The kinds of column. Each is read, compared, described, drawn and stored."""

from ._column import Column as Column, Layout as Layout, classify as classify
from ._numeric import Numeric as Numeric
from ._reasons import reason as reason
from ._tally import MIN_ROWS as MIN_ROWS, Tally as Tally
