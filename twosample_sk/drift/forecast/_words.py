"""What was expected, and what came, in plain words."""

import numpy as np

from ..report import Measure
from ._forecast import Forecast
from ._surprises import Surprise

# The plainest figure is named first if it is this many standard deviations out.
_PLAINLY_OUT = 3.0


def expectation(forecast: Forecast, charted: list[int], surprise: Surprise) -> str:
    """Name the clearest figure, after the clearest charted one that is far out too."""
    places, figures = [surprise.place], forecast.figures.figures
    sizes = forecast.sizes(forecast.z_values[-1])
    plainest = max(charted, key=sizes.__getitem__, default=surprise.place)
    if plainest != surprise.place and sizes[plainest] > _PLAINLY_OUT:
        is_same = figures[plainest].role == figures[surprise.place].role != ""
        places = [plainest] if is_same else [plainest, surprise.place]
    measures = (forecast.measure(place, surprise.span) for place in places)
    return "; ".join(_words(m, surprise.span, forecast) for m in measures if m)


def start_of(forecast: Forecast, surprise: Surprise) -> int:
    """Return the row with which the change seems to have begun."""
    z_values = np.nan_to_num(forecast.z_values[-surprise.span :, surprise.place])
    sums = np.abs(z_values[::-1].cumsum()) / np.sqrt(np.arange(len(z_values)) + 1)
    return len(forecast.window) - 1 - int(sums.argmax())


def _words(found: Measure, span: int, forecast: Forecast) -> str:
    calendar, value = forecast.window.calendar, found.shown(found.value)
    said = f"{value} rows" if found.title == "rows" else f"{found.title}: {value}"
    if span > 1:
        return (
            f"{said}, as the mean of the last {span} {calendar.noun}s; they usually "
            f"have {found.ordinary}"
        )
    occasion = calendar.occasion(int(forecast.window.keys[-1]))
    return f"{said}; {occasion} usually has {found.ordinary}"
