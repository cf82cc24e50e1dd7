import json
import sys
import time

import numpy as np
import pytest
from click.testing import CliRunner

import eegloom
from eegloom import plugin
from eegloom.testing import example_signal
from eegloom_cache import Cache, _keys, _recalling, cache

SOURCE = """
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from eegloom import plugin

seen = []

@plugin.preprocessor
def doubled(signal):
    seen.append(len(signal))
    return 2 * signal.data

@plugin.extractor
def moment(x, order: int = 2):
    if seen and seen[0] == "stop" and len(seen) > 2:
        raise KeyboardInterrupt
    seen.append(len(x) // 8)
    return {plugin.Band("all", 0, 64): (x**order).mean(axis=-1)}

@plugin.classifier
def plain():
    return LinearDiscriminantAnalysis()
"""
POINTS = """
[eegloom.preprocessors]
doubled = theirs
[eegloom.extractors]
moment = theirs
[eegloom.classifiers]
plain = theirs
"""


def _install(site, version="1.0", source=SOURCE):
    (info := site / "theirs-1.0.dist-info").mkdir(exist_ok=True)
    (site / "theirs.py").write_text(source)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: theirs\nVersion: {version}\n")
    (info / "entry_points.txt").write_text(POINTS)


@pytest.fixture
def seen(tmp_path, monkeypatch):
    """Installs a third party's plugin, and gives the list of the epochs that it has worked on."""
    _install(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    fresh = eegloom.Registry()
    fresh.entries()
    for name, value in vars(fresh).items():
        monkeypatch.setitem(vars(eegloom.registry), name, value)
    yield __import__("theirs").seen
    del sys.modules["theirs"]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "kept"


def test_a_repeated_run_computes_nothing_and_gives_the_same(seen, folder):
    signal, spec = example_signal(48), "doubled | moment + moment(4)"
    plain = eegloom.extract(signal, spec)
    eegloom.extract(signal, spec, cache=folder)
    expected = eegloom.evaluate(signal, f"{spec} | plain").scores
    seen.clear()
    again = eegloom.extract(signal.replace(labels=signal.labels[::-1]), spec, cache=folder)
    assert eegloom.evaluate(signal, f"{spec} | plain", cache=folder).scores == expected
    assert not seen
    assert again.columns == plain.columns
    assert np.array_equal(again.values, plain.values)
    assert again.labels[0] == "b"


def test_anything_that_could_change_the_features_is_a_miss(seen, folder):
    signal = example_signal()
    nudged = signal.data.copy()
    nudged[-1, -1, -1] += 1e-9
    changes = [{}, {"data": nudged}, {"sfreq": 100}, {"tmin": -1}, {"channels": list("abcdefgh")}]
    changes.append({"bads": signal.channels[:1]})
    for change in changes:
        eegloom.extract(signal.replace(**change), "moment", cache=folder)
    for spec in ("moment(3)", "doubled | moment"):
        eegloom.extract(signal, spec, cache=folder)
    assert len(Cache(folder)) == len(changes) + 2


def test_a_change_in_one_recordings_bad_channels_is_a_miss(seen, folder):
    signal = example_signal()
    one, other = signal.channels[:2]
    for marks in ([one, other, one], [one, other, other]):  # the same two are bad somewhere
        parts = [
            signal.replace(bads=[bad], meta={"recording": [name] * len(signal)})
            for name, bad in zip("abc", marks, strict=True)
        ]
        seen.clear()
        eegloom.extract(parts, "moment", cache=folder)
        assert seen


def test_a_new_version_or_an_edit_of_the_plugin_is_a_miss(seen, tmp_path, folder):
    counts = []
    for change in ({}, {}, {"version": "1.1"}, {"source": SOURCE + "# edited"}):
        _install(tmp_path, **change)
        _keys._distribution.cache_clear()  # as a new process would
        _keys._source_digest.cache_clear()
        eegloom.extract(example_signal(), "moment", cache=folder)
        counts.append(len(Cache(folder)))
    assert counts == [1, 1, 2, 3]


def test_an_interrupted_run_resumes_wherever_the_files_have_moved(seen, folder, monkeypatch):
    monkeypatch.setattr(_recalling, "_SMALLEST_BATCH", 1)
    signal = example_signal().replace(meta={"recording": np.arange(24) // 8})
    seen.append("stop")
    with pytest.raises(KeyboardInterrupt):
        eegloom.extract(signal, "moment", cache=folder)
    seen.clear()
    moved = signal.replace(meta={"recording": np.arange(24) // 8 + 10})
    resumed = eegloom.extract(moved, "moment", cache=folder)
    assert seen == [8]
    assert np.array_equal(resumed.values, eegloom.extract(signal, "moment").values)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]],
)
def test_a_damaged_entry_is_computed_again(seen, folder, damage):
    expected = eegloom.extract(example_signal(), "moment", cache=folder).values
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    for epochs in (24, 0):
        seen.clear()
        found = eegloom.extract(example_signal(), "moment", cache=folder).values
        assert np.array_equal(found, expected)
        assert sum(seen) == epochs


def test_the_entries_used_longest_ago_go_first(seen, folder):
    def use(order):
        seen.clear()
        eegloom.extract(example_signal(), f"moment({order})", cache=folder)
        time.sleep(0.01)  # files' times are coarse
        return bool(seen)

    use(1)
    kept = Cache(folder)
    kept.limit = int(3.5 * kept.size)
    assert [use(order) for order in (2, 3, 1, 4, 1, 2)] == [True, True, False, True, False, True]
    assert len(kept) == 3


def test_a_step_with_no_version_is_not_cached(seen, folder):
    @plugin.extractor
    def moment(x):
        return x.max(axis=-1)

    with pytest.warns(eegloom.EegloomWarning, match="is not cached"):
        eegloom.extract(example_signal(), moment, cache=folder)
    assert not len(Cache(folder))


def test_the_command_shows_limits_and_clears_only_its_own_files(seen, folder):
    def run(*arguments):
        return CliRunner().invoke(cache, [str(folder), *arguments])

    assert "no folder" in str(run().exception)
    eegloom.extract(example_signal(), "moment", cache=folder)
    (folder / "notes.features").write_text("mine")
    assert "1 entry," in run().stdout
    assert "such as 500MB" in run("--limit", "lots").stderr
    assert "at most 1.5 MB" in run("--limit", "1.5mb").stdout
    cleared = json.loads(run("--clear", "--json").stdout)
    assert (cleared["entries"], cleared["limit"]) == (0, 1_500_000)
    assert (folder / "notes.features").exists()
    with pytest.raises(eegloom.EegloomError, match="Cannot keep a cache"):
        eegloom.extract(example_signal(), "moment", cache=folder / "notes.features")
