"""What was expected, and what came, in plain words."""

import numpy as np

from ..report import Measure
from ._forecast import Forecast
from ._surprises import Surprise

# A plainer figure is named if it is this many standard deviations out, and a category
# that has no rows if it is this many.
_PLAINLY_OUT, _ABSENT_OUT = 3.0, 1.5


def telling(forecast: Forecast, charted: list[int], surprise: Surprise) -> list[int]:
    """Return the figures to name: the clearest, or plainer ones that show it too."""
    figures, clearest = forecast.figures.figures, surprise.place
    z_values = np.nan_to_num(forecast.z_values[-1])
    sizes = forecast.sizes(z_values)
    shown, segment = forecast.figures.shown[-1], figures[clearest].segment
    if surprise.span > 1:
        return [clearest]
    # A category by its name says more than the share of rare or new ones.
    named = [
        int(place)
        for place in forecast.places_in(forecast.keys[clearest], segment)
        if figures[place].role == "category"
        and sizes[place] > (_PLAINLY_OUT if shown[place] else _ABSENT_OUT)
    ]
    if named and figures[clearest].role != "missing":
        ends = (
            max(named, key=z_values.__getitem__),
            min(named, key=z_values.__getitem__),
        )
        return sorted(set(ends), key=lambda place: -sizes[place])
    plainest = max(charted, key=sizes.__getitem__, default=clearest)
    if plainest == clearest or sizes[plainest] < _PLAINLY_OUT:
        return [clearest]
    is_alike = figures[plainest].role == figures[clearest].role != ""
    return [plainest] if is_alike else [plainest, clearest]


def expectation(forecast: Forecast, places: list[int], span: int) -> str:
    """Say what some figures are over the last `span` periods, and what is usual."""
    return "; ".join(
        _words(m, span, forecast) for m in measures(forecast, places, span)
    )


def measures(forecast: Forecast, places: list[int], span: int) -> list[Measure]:
    """Return those that are known, titled without their segment."""
    found = ((forecast.measure(place, span), place) for place in places)
    return [m._replace(title=forecast.title(k, bare=True)) for m, k in found if m]


def start_of(forecast: Forecast, surprise: Surprise) -> int:
    """Return the row with which the change seems to have begun."""
    z_values = np.nan_to_num(forecast.z_values[-surprise.span :, surprise.place])
    sums = np.abs(z_values[::-1].cumsum()) / np.sqrt(np.arange(len(z_values)) + 1)
    return len(forecast.window) - 1 - int(sums.argmax())


def _words(found: Measure, span: int, forecast: Forecast) -> str:
    calendar, value = forecast.window.calendar, found.shown(found.value)
    said = f"{found.title}: {value}"
    if found.title == "rows":
        said = "1 row" if value == "1" else f"{value} rows"
    if span > 1:
        return (
            f"{said}, as the mean of the last {span} {calendar.noun}s; they usually "
            f"have {found.ordinary}"
        )
    occasion = calendar.occasion(int(forecast.window.keys[-1]))
    return f"{said}; {occasion} usually has {found.ordinary}"
