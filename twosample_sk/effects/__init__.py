"""What kind of change lies between two samples, and the words for it."""

from ._clusters import Clusters as Clusters
from ._diagnostics import diagnose as diagnose
from ._words import describe as describe, describe_categories as describe_categories
