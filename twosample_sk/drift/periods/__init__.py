"""A batch, judged against the variation between the reference's own periods."""

from ._advice import advice_on_time as advice_on_time
from ._calendar import PERIODS as PERIODS, Calendar as Calendar, Cut as Cut
from ._check import PeriodCheck as PeriodCheck
from ._dask import sample_periods as sample_periods
from ._stretch import WHOLE as WHOLE, Stretch as Stretch, joined as joined
from ._timeline import Timeline as Timeline, require_periods as require_periods
