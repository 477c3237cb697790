"""Each period against what its own past predicts, and the incidents that follow."""

from ._cases import (
    NO_ROWS as NO_ROWS,
    STALE as STALE,
    Case as Case,
    Casebook as Casebook,
    Moment as Moment,
)
from ._check import ForecastCheck as ForecastCheck
from ._past import Past as Past
from ._patterns import (
    advice_on_history as advice_on_history,
    advice_on_patterns as advice_on_patterns,
)
