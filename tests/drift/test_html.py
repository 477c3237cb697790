import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from twosample_sk import DriftDetector, DriftMonitor, SmoothTest

from .tables import customers

SCRIPT = "<script>alert(1)</script>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

# The report runs no script, so a page around it does the measuring.
PROBE = """<iframe style="width:{width}px;height:900px;border:0"
srcdoc="{page}" onload="
const d = this.contentDocument, all = s => [...d.querySelectorAll(s)];
document.body.textContent = JSON.stringify({{
  overflow: d.documentElement.scrollWidth - d.documentElement.clientWidth,
  headings: all('h1, h3').map(e => e.textContent),
  pictures: all('.card').map(
    e => e.querySelector('svg, .bars').getBoundingClientRect().width),
  active: all('script, img, link, iframe').length}})"></iframe>"""


@pytest.fixture(scope="module")
def report():
    rng, names = np.random.default_rng(0), {"age": SCRIPT, "visits": "w" * 200}
    reference, batch = (customers(rng, n).rename(columns=names) for n in (900, 400))
    batch[SCRIPT] += 30
    batch["w" * 200] += 1
    batch.loc[:60, "city"] = '"><img src=x>'
    return DriftDetector(random_state=0).fit(reference).check(batch)


def in_a_browser(page, width, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.format(width=width, page=html.escape(page)), "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        CHROMIUM,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'p'}",
        probe.as_uri(),
    ]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", page, re.S)[1]))


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
@pytest.mark.parametrize("width", [1280, 360])
def test_a_history_in_a_browser(width, tmp_path, rng):
    monitor = DriftMonitor(lookback=2).fit(
        {SCRIPT: rng.random(99), "w" * 200: rng.random(99)}
    )
    for shift in 0, 0, 1:
        monitor.update({SCRIPT: shift + rng.random(50), "w" * 200: rng.random(50)})
    seen = in_a_browser(monitor.to_html(), width, tmp_path)
    assert seen["headings"][0] == f"Alarm: {SCRIPT} changed, since batch 3"
    assert (seen["overflow"], seen["active"]) == (0, 0)


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser(width, report, tmp_path):
    seen = in_a_browser(report.to_html(), width, tmp_path)
    assert seen["headings"][:4] == [
        "Drift in 3 of 6 columns",
        SCRIPT,
        "w" * 200,
        "city",
    ]
    assert (seen["overflow"], seen["active"]) == (0, 0)
    assert len(seen["pictures"]) == 4
    assert all(250 < picture <= width for picture in seen["pictures"])


def test_one_file_that_needs_no_network(report, tmp_path):
    page = report.to_html(tmp_path / "report")
    assert (tmp_path / "report").read_text("utf-8") == page
    assert not re.search(r"http[s:]|url\(|<script|<img", page)
    assert report._repr_html_() in page


@pytest.mark.slow
def test_five_hundred_drifted_columns(rng):
    reference, batch = rng.normal(size=(2, 60, 500))
    page = DriftDetector(joint_test=None).fit(reference).check(batch + 5).to_html()
    assert page.count("<svg") == 500
    assert len(page.encode()) < 5e6


def test_a_result_in_a_notebook(rng):
    result = SmoothTest().fit(rng.random(40), 5 + rng.random(40)).calibrate().result_
    assert re.search(
        r"the samples differ.*<table>.*pvalue.*0\.001", result._repr_html_()
    )
