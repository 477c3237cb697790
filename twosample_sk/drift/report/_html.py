"""A report as HTML with inline pictures, which needs no network and no script."""

import html

from ...data import printable
from ._column import ColumnReport, Histogram
from ._summary import Summary

# Every rule is under .ts, so that the report cannot restyle a notebook around it.
_STYLE = """
.ts{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;
max-width:980px;margin:auto;padding:16px;overflow-wrap:anywhere;text-align:left}
.ts h1{font-size:24px;margin:0 0 4px}.ts h2{font-size:18px;margin:28px 0 8px}
.ts h3{font-size:17px;margin:0}.ts p{margin:4px 0}.ts .soft{color:#566070;
font-size:13px}
.ts .verdict{padding:14px 18px;border-left:6px solid #0072b2;background:#eaf3f9}
.ts .alarm{border-color:#d55e00;background:#fcefe5}
.ts .odd{border-color:#e69f00;background:#fdf6e3}.ts ul{margin:0;padding-left:20px}
.ts .card{display:grid;
grid-template-columns:repeat(auto-fit,minmax(min(280px,100%),1fr));
gap:8px 24px;padding:16px 0;border-top:1px solid #d9dee5}
.ts svg{width:100%;height:110px;display:block;border-bottom:1px solid #566070}
.ts .axis{display:flex;justify-content:space-between;gap:8px}
.ts .bars{display:grid;grid-template-columns:minmax(0,2fr) 4fr auto;gap:4px 8px;
align-items:center;font-size:13px}
.ts .old,.ts .new{display:block;height:8px;margin:1px 0}
.ts .old{background:#9cc7e2;fill:#9cc7e2}.ts .new{background:#d55e00}
.ts path.new{fill:none;stroke:#d55e00;stroke-width:2;vector-effect:non-scaling-stroke}
.ts .key{white-space:nowrap}
.ts .key i{display:inline-block;width:18px;margin:0 4px 0 10px}
.ts table{width:100%;border-collapse:collapse;font-size:14px;table-layout:fixed}
.ts th,.ts td{text-align:left;vertical-align:top;padding:5px 8px 5px 0;
border-top:1px solid #d9dee5}
"""
_KEY = (
    '<span class="soft key"><i class="old"></i>reference<i class="new"></i>batch</span>'
)


def page(report: Summary) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f'<title>{_text(report.headline)}</title><body style="margin:0">'
        f"{fragment(report)}</body></html>\n"
    )


def fragment(report: Summary) -> str:
    rows = report.rows
    cards = [_card(name, row) for name, row in rows if row.drifted]
    others = [_line(name, row) for name, row in rows if not row.drifted]
    mood = " alarm" if report.drifted else " odd" * bool(report.anomalies)
    parts = [
        f'<div class="verdict{mood}">'
        f"<h1>{_text(report.headline)}</h1><p>{_text(report.settings)}</p></div>"
    ]
    if report.anomalies:
        items = "".join(f"<li>{_text(anomaly)}</li>" for anomaly in report.anomalies)
        parts.append(f"<h2>Anomalies</h2><ul>{items}</ul>")
    if cards:
        parts += [f"<h2>What changed, worst first {_KEY}</h2>", *cards]
    if others:
        parts += [
            '<h2>Not flagged</h2><table><tr><th style="width:28%">Column</th>'
            '<th style="width:17%">Effect</th><th style="width:21%">Adjusted p</th>'
            "<th>Remark</th></tr>",
            *others,
            "</table>",
        ]
    notes = [
        "An effect runs from 0 (as alike as chance allows) to 1 (no overlap). An "
        "adjusted p-value of at most alpha is significant.",
        *report.footnotes,
    ]
    parts += [f'<p class="soft">{_text(note)}</p>' for note in notes]
    # The extra classes tell notebooks to leave dollar signs alone.
    classes = "ts tex2jax_ignore mathjax_ignore"
    return f'<style>{_STYLE}</style><div class="{classes}">{"".join(parts)}</div>'


def _text(value: object) -> str:
    return html.escape(printable(value))


def _card(name: str, row: ColumnReport) -> str:
    reasons = "".join(f"<p>{_text(part)}</p>" for part in row.reason.split("; "))
    picture = "" if row._histogram is None else _picture(row._histogram)
    return (
        f'<section class="card"><div><h3>{_text(name)}</h3><p class="soft">{row.kind}, '
        f"effect {row.effect:.3f}, adjusted p = {row.adjusted_pvalue:.2g}</p>{reasons}"
        f"</div><div>{picture}</div></section>"
    )


def _line(name: str, row: ColumnReport) -> str:
    figures = "<td></td><td></td>"
    if row.pvalue is not None:
        figures = f"<td>{row.effect:.3f}</td><td>{row.adjusted_pvalue:.2g}</td>"
    return f"<tr><td>{_text(name)}</td>{figures}<td>{_text(row.reason)}</td></tr>"


def _picture(histogram: Histogram) -> str:
    shares = zip(histogram.names, histogram.reference, histogram.batch, strict=False)
    bars = [*shares, *[("(missing)", *histogram.missing)] * any(histogram.missing)]
    numeric = bool(histogram.edges)
    return (_steps(histogram) if numeric else "") + _bars(bars, absolute=numeric)


def _steps(histogram: Histogram) -> str:
    top, edges = max(*histogram.reference, *histogram.batch), histogram.edges

    def outline(shares: tuple[float, ...]) -> str:
        return (
            "M0 100" + "".join(f"V{100 - 97 * s / top:.1f}h1" for s in shares) + "V100"
        )

    # Enough digits for the ends to differ.
    digits = next(
        (d for d in range(3, 17) if f"{edges[0]:.{d}g}" != f"{edges[1]:.{d}g}"), 17
    )
    ticks = edges[0], (edges[0] + edges[-1]) / 2, edges[-1]
    labels = "".join(
        f"<span>{float(f'{t:.{digits}g}'):,.{max(digits, 9)}g}</span>" for t in ticks
    )
    title = _text(histogram.title)
    return (
        f'<p class="soft">Share of rows, up to {top:.0%}, by {title}</p>'
        f'<svg viewBox="0 0 {len(edges) - 1} 100" preserveAspectRatio="none" '
        f'role="img" aria-label="Histograms of {title} in the reference and the batch">'
        f'<path class="old" d="{outline(histogram.reference)}"/>'
        f'<path class="new" d="{outline(histogram.batch)}"/></svg>'
        f'<div class="soft axis">{labels}</div>'
    )


def _bars(bars: list[tuple[str, float, float]], absolute: bool) -> str:
    if not bars:
        return ""
    top = 1 if absolute else max(share for bar in bars for share in bar[1:])
    rows = "".join(
        f"<span>{_text(name[:60])}</span><span>"
        f'<i class="old" style="width:{before / top:.1%}"></i>'
        f'<i class="new" style="width:{after / top:.1%}"></i></span>'
        f"<span>{before:.1%} \u2192 {after:.1%}</span>"
        for name, before, after in bars
    )
    return f'<div class="bars">{rows}</div>'
