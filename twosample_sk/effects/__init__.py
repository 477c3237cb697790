"""What kind of change lies between two samples, and the words for it."""

from ._clusters import Clusters as Clusters
from ._diagnostics import diagnose as diagnose
from ._figures import figure as figure
from ._local import local_change as local_change
from ._regions import Regions as Regions
from ._words import describe as describe, describe_categories as describe_categories
