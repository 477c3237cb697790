"""A monitor's history as one page, for a reader who is no statistician."""

from itertools import groupby

from ._history import STATES, Account, History, Track
from ._markup import chart, document, escaped, written

_MOST_CHARTS, _MOST_LISTED = 40, 60
_KEY = "".join(f'<span class="key"><i class="{s}"></i>{s}</span> ' for s in STATES)


def history_page(history: History) -> str:
    now, past = history.verdict()
    mood = ""
    if history.reports and history.standing.drifted:
        mood = " alarm"
    elif history.reports and history.reports[history.latest].anomalies:
        mood = " odd"
    sources = history.reports[-1].sources[1:] if history.reports else ()
    about = " ".join(
        [history.reference, *(f"The last batch came from {s}." for s in sources)]
    )
    parts = [
        f'<div class="verdict{mood}"><h1>{escaped(now)}</h1><p>{escaped(past)}</p>'
        f'<p class="soft">{escaped(about)} {written()}</p></div>'
    ]
    if history.reports:
        parts += [
            _grid(history),
            _to_look_at(history),
            _courses(history),
            _meaning(history),
        ]
    return document(now, "".join(parts))


def _ends(history: History) -> list[str]:
    return list(dict.fromkeys(history.span(0, -1)))


def _grid(history: History) -> str:
    rows = []
    for track in history.tracks:
        start, marks = 0, []
        for state, run in groupby(track.states):
            length = len(list(run))
            span = " to ".join(dict.fromkeys(history.span(start, start + length - 1)))
            marks.append(
                f'<rect class="{STATES[state]}" x="{start}" width="{length}" '
                'height="1">'
                f"<title>{escaped(span)}: {STATES[state]}</title></rect>"
            )
            start += length
        rows.append(
            f'<span>{escaped(track.name)}</span><svg viewBox="0 0 {start} 1" '
            'role="img" '
            'preserveAspectRatio="none" shape-rendering="crispEdges">'
            f"{''.join(marks)}</svg>"
        )
    ends = "".join(f"<span>{escaped(label)}</span>" for label in _ends(history))
    return (
        f'<h2>Columns over time</h2><p class="soft">{_KEY}</p><div class="grid">'
        f'{"".join(rows)}<span></span><div class="soft axis">{ends}</div></div>'
    )


def _to_look_at(history: History) -> str:
    runs = history.runs()[::-1]
    rows = "".join(_entry(history.account(run)) for run in runs[:_MOST_LISTED])
    more = f'<p class="soft">And {len(runs) - _MOST_LISTED:,} earlier.</p>' * (
        len(runs) > _MOST_LISTED
    )
    return f"<h2>What needs a look, latest first</h2>{rows or '<p>Nothing.</p>'}{more}"


def _entry(account: Account) -> str:
    span, state, reasons, remarks = account
    lines = [f"<b>{escaped(name)}</b>: {escaped(reason)}" for name, reason in reasons]
    lines += map(escaped, remarks)
    return (
        f'<div class="entry"><p><b>{escaped(span)}</b> <span class="key">'
        f'<i class="{state}"></i>{state}</span></p><div>'
        f"{''.join(f'<p>{line}</p>' for line in lines)}</div></div>"
    )


def _courses(history: History) -> str:
    tracks = [track for track in history.tracks if any(track.measures)]
    cards = "".join(_course(track, history) for track in tracks[:_MOST_CHARTS])
    more = (
        f" The other {len(tracks) - _MOST_CHARTS:,} had no more alarms than these."
        * (len(tracks) > _MOST_CHARTS)
    )
    return (
        '<h2>Each column\'s course</h2><p class="soft">The shaded band is '
        "ordinary. Each "
        f"chart shows one figure, and an alarm may rest on another.{more}</p>"
        f'<div class="card">{cards}</div>'
    ) * bool(tracks)


def _course(track: Track, history: History) -> str:
    known = [(k, m) for k, m in enumerate(track.measures) if m]
    numbers = [number for _, m in known for number in (m.value, m.low, m.high)]
    bottom, top, last = min(numbers), max(numbers), known[-1][1]

    def height(number: float) -> str:
        return (
            f"{95 - 90 * (number - bottom) / (top - bottom):.1f}"
            if top > bottom
            else "50"
        )

    highs = "".join(f"L{k} {height(m.high)}h1" for k, m in known)
    lows = "".join(f"L{k + 1} {height(m.low)}h-1" for k, m in known[::-1])
    line = "".join(f"L{k}.5 {height(m.value)}" for k, m in known)
    marks = (
        f'<path class="band" d="M{highs[1:]}{lows}z"/><path class="line" '
        f'd="M{line[1:]}h0"/>'
    )
    for state in 1, 2:
        dots = "".join(
            f"M{k}.5 {height(m.value)}h0" for k, m in known if track.states[k] == state
        )
        marks += f'<path class="dot {STATES[state]}" d="{dots}"/>' * bool(dots)
    title = f"{last.title}, last {last.shown(last.value)}; ordinary is {last.ordinary}"
    ticks = list(dict.fromkeys(map(last.shown, (top, bottom))))
    picture = chart(
        marks, len(track.measures), f"{track.name}: {title}", ticks, _ends(history)
    )
    return (
        f'<section><h3>{escaped(track.name)}</h3><p class="soft">'
        f"{escaped(title)}</p>{picture}</section>"
    )


def _meaning(history: History) -> str:
    alpha, noun = history.reports[-1].alpha, history.noun
    return (
        f'<h2>How to read this</h2><p class="soft">An <b>unusual</b> {noun} stands '
        "out from "
        f"the reference. About {100 * alpha:g} in 100 do so by chance. An <b>"
        "alarm</b> takes much "
        "stronger or more lasting evidence: if nothing changes, the chance of "
        "even one in "
        f"{history.count(history.horizon)} is at most {100 * alpha:g}%. A new "
        "season or a trend is "
        "a change too, and can raise an alarm though nothing is broken.</p>"
    )
