"""The page in Chromium, with real keys and a real pointer."""

import shutil
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from eegloom.plugin import Event, Signal
from eegloom_view import write_view

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed."),
]

LABEL = "</script><img src=x>"
CHANNELS = ["C3", "Cz", "<b>&amp;</b>", "%{x}$a$"]
QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


def recording(seed, gain=1, **changes):
    data = np.random.default_rng(seed).normal(0, 10 * gain, (4, 6000))
    data[0, 350] = data[0, 4350] = 100 * gain
    events = [Event(2.0 + 4 * n, [LABEL, "T2"][n % 2], 1.0) for n in range(12)]
    events.append(Event(8, "BAD_blink", 1))
    return Signal(data, 100, CHANNELS, unit="uV", events=events, **changes)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / "view.html"
    recordings = [recording(0, 1.1), recording(1), recording(2, 6), recording(3, 1.05)]
    recordings.append(recording(4, gaps=[(40, 100)]))
    recordings[1].data[..., 5000:] = 0
    write_view(path, recordings, events={LABEL: LABEL, "T2": "rest"}, prepare="lowpass(20)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET.split()
        )
        page, errors = browser.new_page(viewport={"width": 1300, "height": 800}), []
        page.set_default_timeout(30_000)
        expect.set_options(timeout=30_000)
        page.on("pageerror", errors.append)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(path.as_uri())
        yield page, errors


@pytest.fixture
def page(opened):
    page, errors = opened
    yield page
    assert errors == []


def open_recording(page, number):
    page.locator("#recordings td", has_text=f"recording {number}").click()


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def axis(page, figure="traces"):
    return page.locator(f"#{figure}").evaluate("plot => plot._fullLayout.xaxis.range")


def wait_for_axis(page, figure, expected):
    """It polls from outside, since the page's policy forbids the script that would wait inside."""
    for _ in range(300):
        if axis(page, figure) == pytest.approx(expected, abs=0.2):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"The axis is {axis(page, figure)}, not {expected}.")


def point(page, figure, across, down=0.5):
    page.locator(f"#{figure}").scroll_into_view_if_needed()
    box = page.locator(f"#{figure} .nsewdrag").first.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def point_on_curve(page, figure):
    """Where the last curve of a figure is drawn, at a point that is clear of the other curves."""
    x, y = point(page, figure, 0, 0)
    right, down = page.locator(f"#{figure}").evaluate(
        """plot => {
          const { x0, dx, y } = plot.data.at(-1), { xaxis, yaxis } = plot._fullLayout;
          const others = plot.data.slice(0, -1);
          const clearance = (at) => Math.min(...others.map((one) => Math.abs(one.y[at] - y[at])));
          const places = Array.from({ length: 30 }, (_, at) => at + 3);
          const [at] = places.sort((a, b) => clearance(b) - clearance(a));
          return [xaxis.l2p(x0 + at * dx), yaxis.l2p(y[at])];
        }"""
    )
    return x + right, y + down


def drag(page, start, stop):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*stop, steps=2)
    page.mouse.up()


def test_every_figure_is_drawn_and_text_stays_text(page):
    assert page.locator(".js-plotly-plot:has(.trace path, image)").count() == 9
    assert texts(page, "#traces .ytick") == CHANNELS
    assert page.locator("body img, figure a[*|href]").count() == 0
    events = {f"{LABEL} at 2 s", "rest (T2) at 6 s", "BAD_blink at 8 s"}
    assert events <= set(texts(page, "#traces .annotation-text"))
    assert texts(page, "#courses .legendtext") == [f"{LABEL} (6)", "rest (6)"]


def test_a_flagged_recording_says_why_and_when_and_is_scrolled_to(page):
    assert texts(page, "#recordings td:first-child")[:2] == ["recording 2", "recording 3"]
    open_recording(page, 3)
    expect(page.locator("#name")).to_be_in_viewport()
    assert page.locator("#recording").bounding_box()["y"] == pytest.approx(0, abs=2)
    expect(page.locator("#recording-notes")).to_contain_text("where the median recording has")
    open_recording(page, 2)
    expect(page.locator("#recording-notes")).to_contain_text("Every channel is flat from 50 s")
    page.get_by_role("button", name="Go to 50 s").click()
    assert axis(page) == [47.5, 57.5]


def test_tables_sort_the_worst_first_and_let_the_focus_through(page):
    heading = page.locator("#recordings th", has_text="Amplitude, 1–30 Hz (µV)")
    heading.focus()
    page.keyboard.press("Enter")
    assert texts(page, "#recordings td:first-child")[0] == "recording 3"
    page.keyboard.press("Tab")
    expect(page.locator("#recordings th", has_text="Noise, 30–50 Hz (µV)")).to_be_focused()
    page.locator("#recordings tbody tr").last.focus()
    page.keyboard.press("Tab")
    assert page.locator("#recordings :focus").count() == 0


def test_the_traces_take_the_keys_and_the_pointer_and_go_back(page):
    open_recording(page, 1)
    caption = page.locator("#traces + figcaption")
    page.locator("#channel").focus()
    page.mouse.click(*point(page, "traces", 0.5))
    page.keyboard.press("ArrowRight")
    assert axis(page) == [10, 20] and page.locator("#channel").input_value() == "All channels"
    expect(caption).not_to_contain_text("cut off")
    for _ in range(3):
        page.keyboard.press("+")
    expect(caption).to_contain_text("cut off, at ±25 µV")
    drag(page, point(page, "traces", 0.75), point(page, "traces", 0.25))
    wait_for_axis(page, "traces", [15, 25])
    page.keyboard.press("ArrowUp")
    wait_for_axis(page, "traces", [17.5, 22.5])
    page.mouse.click(*point(page, "overview", 0.75))
    wait_for_axis(page, "traces", [42.5, 47.5])
    page.wait_for_timeout(400)  # or the last click would be the first half of the double click
    page.mouse.dblclick(*point(page, "traces", 0.5))
    wait_for_axis(page, "traces", [0, 10])
    expect(caption).not_to_contain_text("cut off")


def test_samples_and_events_lie_on_the_clock_through_a_gap(page):
    open_recording(page, 5)
    page.locator("#start").fill("138")
    page.keyboard.press("Enter")
    x, y = page.locator("#traces").evaluate(
        "plot => (({ x, y }) => [x, y])(plot.data.find(trace => trace.meta === 'channel'))"
    )
    assert x[np.nanargmax(y)] == pytest.approx(143.5)
    assert "rest (T2) at 146 s" in texts(page, "#traces .annotation-text")


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        ("spectra", ["Median, ", " Hz: ", " dB"]),
        ("cohort-spectra", ["recording ", " Hz: ", " dB"]),
        ("courses", ["(6), ", " s: ", " µV"]),
    ],
)
def test_a_curve_names_itself_with_units(page, figure, words):
    page.mouse.move(*point_on_curve(page, figure))
    for each in words:
        expect(page.locator(f"#{figure} .hovertext")).to_contain_text(each)


def test_a_double_click_undoes_a_zoom_and_a_click_chooses_a_channel(page):
    whole = axis(page, "spectra")
    drag(page, point(page, "spectra", 0.01, 0.02), point(page, "spectra", 0.3, 0.9))
    wait_for_axis(page, "spectra", whole[0] + np.ptp(whole) * np.array([0.01, 0.3]))
    page.wait_for_timeout(400)
    x, y = point(page, "spectra", 0, 0)
    right, down = page.locator("#spectra").evaluate(
        """({ data: [{ x0, dx, y }], _fullLayout: { xaxis, yaxis } }) =>
          [xaxis.l2p(x0 + 10 * dx), yaxis.l2p(y[10])]"""
    )
    page.mouse.move(x + right, y + down)
    expect(page.locator("#spectra .hovertext")).to_contain_text("C3")
    page.mouse.dblclick(x + right, y + down)
    wait_for_axis(page, "spectra", whole)
    page.wait_for_timeout(500)
    assert page.locator("#channel").input_value() == "All channels"
    page.locator("#scalp").scroll_into_view_if_needed()
    page.locator("#scalp .point").first.hover(force=True)
    expect(page.locator("#scalp .hovertext")).to_contain_text("C3")
    page.locator("#scalp .point").first.click(force=True)
    expect(page.locator("#channel")).to_have_value("C3")


def test_a_figure_is_saved_as_svg(page):
    with page.expect_download() as download:
        page.locator("#spectra .modebar-btn").click()
    assert download.value.suggested_filename == "spectra.svg"
    assert "Power (dB re 1 µV²/Hz)" in "".join(ET.parse(download.value.path()).getroot().itertext())
