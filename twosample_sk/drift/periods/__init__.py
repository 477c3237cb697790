"""A batch, judged from summaries against the variation between ordinary periods."""

from ._anomalies import missing_periods as missing_periods, repeats as repeats
from ._baseline import Baseline as Baseline
from ._check import PeriodCheck as PeriodCheck
from ._own_tests import sample_sizes as sample_sizes
from ._profiles import Part as Part, Profiler as Profiler
from ._segments import (
    Locator as Locator,
    Scores as Scores,
    factor_of as factor_of,
    is_charted as is_charted,
)
