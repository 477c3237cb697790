"""The default members of AggregatedTest, computed together. Nothing is public."""

from ._category import OneCategory as OneCategory
from ._column import BINS as BINS, ColumnMembers as ColumnMembers
from ._grouped import (
    GroupedColumnMembers as GroupedColumnMembers,
    GroupedJointMembers as GroupedJointMembers,
)
from ._joint import JointMembers as JointMembers
from ._scores import row_scores as row_scores
from ._studentised import Lopsided as Lopsided
