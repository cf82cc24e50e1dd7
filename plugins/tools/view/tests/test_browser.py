import base64
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from eegloom.plugin import Event, Signal
from eegloom_view import write_view

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed.")

LABEL = "</script><img src=x>"
CHANNELS = ["C3", "Cz", "<b>&amp;</b>", "%{x}$a$"]


def recording(seed, gain):
    data = np.random.default_rng(seed).normal(0, 10 * gain, (4, 6000))
    data[0, 350] = 150 * gain
    events = [Event(2.0 + 4 * n, [LABEL, "rest"][n % 2], 1.0) for n in range(12)]
    return Signal(data, 100, CHANNELS, unit="uV", events=[*events, Event(8, "BAD_blink", 1)])


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What the probe saw in Chromium. The page keeps its policy, with leave to run the probe."""
    folder = tmp_path_factory.mktemp("view")
    path = folder / "view.html"
    recordings = [recording(seed, gain) for seed, gain in enumerate([1.1, 1, 20, 1.05])]
    write_view(path, recordings, events=[LABEL, "rest"], prepare="lowpass(20)")
    probe = Path(__file__).with_name("probe.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(probe.encode()).digest()).decode()
    page = path.read_text("utf-8").replace("script-src", f"script-src 'sha256-{digest}'", 1)
    path.write_bytes(page.replace("</head>", f"<script>{probe}</script></head>", 1).encode())
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom window-size=1300,2600"
    flags += " virtual-time-budget=5000" + " no-sandbox" * (os.getuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={folder / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=180, check=True).stdout.decode()
    return json.loads(html.unescape(re.search(r"<title>(.*?)</title>", shown)[1]))


def test_every_figure_is_drawn_with_no_error_and_no_request(seen):
    assert seen["errors"] == []
    assert seen["drawn"] == 9 and seen["svg"] == "data:image/svg+xml"


def test_text_stays_text(seen):
    assert seen["channels"] == CHANNELS and seen["markup"] == 0
    assert {LABEL, "rest", "BAD_blink"} <= set(seen["events"])
    assert seen["legend"] == [f"{LABEL} (6)", "rest (6)"]


def test_the_traces_show_each_stage_with_samples_at_their_times(seen):
    assert seen["lines"] == [8, 4]
    assert seen["spike"] == pytest.approx(3.5)


def test_one_can_page_drag_zoom_and_jump(seen):
    assert (seen["opening"], seen["paged"]) == ([0, 10], [10, 20])
    assert seen["dragged"] == pytest.approx([15, 25], abs=0.1)
    assert np.ptp(seen["zoomed"]) == pytest.approx(10 / 1.3)
    assert np.mean(seen["jumped"]) == pytest.approx(45, abs=0.2)


def test_the_table_sorts_and_opens_a_recording(seen):
    ranked, by_amplitude = seen["rows"]
    assert ranked[0] == "recording 3"
    assert by_amplitude == [f"recording {number}" for number in (2, 4, 1, 3)]
    assert seen["opened"] == "recording 2"
