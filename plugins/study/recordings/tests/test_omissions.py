"""Bad data stays out, and nothing that was meant to count does."""

import numpy as np
import pytest
from scipy.signal import filtfilt

from eegloom import DataError, EegloomWarning, Event, Signal, load
from eegloom.plugin import Preprocessor, Source
from eegloom_recordings import room
from eegloom_recordings.spellings import is_kind_of, is_misspelling

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


class Undrift(Preprocessor, name="undrift"):
    """A high-pass filter that rings for seconds."""

    def apply(self, signal):
        return signal.replace(data=filtfilt([1, -1], [1, -0.99], signal.data))


def recording(*events, channels=("C3", "C4", "O1"), **about):
    data = np.random.default_rng(0).normal(0, 10, (len(channels), 6000))
    return Signal(data, 100, channels, events=events, **about)


@pytest.mark.parametrize("options", [{"prepare": "undrift"}, {"resample": 40}])
def test_what_a_bad_span_holds_has_no_effect_outside_it(registry, options):
    registry.add(Undrift)
    calm = recording(Event(20, "BAD_pop", 5))
    railed = calm.replace(data=calm.data + 3000 * ((calm.times >= 20) & (calm.times < 25)))
    one, other = (load(each, window=5, **options) for each in (calm, railed))
    assert len(one) == 11
    np.testing.assert_allclose(one.data, other.data)

    kept = load(railed, window=5, bad_spans="keep", **options)
    unmarked = load(railed.replace(events=()), window=5, **options)
    np.testing.assert_allclose(kept.data, unmarked.data)


def test_a_recording_with_a_bad_span_is_not_taken_whole():
    spoilt = recording(Event(20, "BAD_pop", 5))
    with pytest.raises(DataError, match="--bad-spans keep"):
        load(spoilt)
    assert len(load(spoilt, bad_spans="keep")) == len(load(spoilt, tmax=20)) == 1


def test_a_marked_channel_is_dropped_from_every_recording():
    both = [recording(), recording(bads=["C3"])]
    with pytest.warns(EegloomWarning, match="marked bad in some: C3"):
        assert load(both).channels == load(both[1]).channels == ("C4", "O1")
    assert load(both, bad="keep").channels == ("C3", "C4", "O1")
    with pytest.raises(DataError, match="2 of its 3 channels"):
        load([*both, recording(bads=["O1"])])


@pytest.mark.parametrize(
    ("name", "chosen", "is_kind"),
    [
        *[(name, "seizure", True) for name in ("Seizure", "siezure", "focal seizure", "fnsz")],
        *[(name, "seizure", False) for name in ("no seizure", "pre-ictal", "interictal", "spike")],
        ("sz_foc_a", "sz", True),
        ("apnea (central)", "Apnea", True),
        ("nontarget", "target", False),
        ("T10", "T1", False),
        ("1.5", "1", False),
        ("-1", "1", False),
    ],
)
def test_kinds_of_an_event(name, chosen, is_kind):
    assert is_kind_of(name, chosen) == is_kind


def test_misspellings():
    assert is_misspelling("chb01_3", "CHB01-03")
    assert not is_misspelling("chb01_04", "chb01_03")
    assert not is_misspelling("Sleep stage R", "Sleep stage ?")


def test_a_kind_of_the_event_is_not_background_unless_it_is_called_so():
    fits = recording(Event(10, "sz", 10), Event(10, "sz onset"), Event(40, "sz_foc", 10))
    options = {"background": "calm", "window": 5}
    with pytest.raises(DataError, match="events sz_foc look like sz"):
        load(fits, ["sz"], **options)
    for label, count in {"sz": 4, "calm": 2}.items():
        assert np.sum(load(fits, {"sz": "sz", "sz_foc": label}, **options).labels == "sz") == count


def test_classes_that_are_misspelt_or_spelt_twice_are_refused():
    cues = recording(Event(1, "left"), Event(3, "right"), Event(5, "Right"))
    with pytest.raises(DataError, match="merge them with --classes"):
        load(cues, "*", 0, 1)
    with pytest.raises(DataError, match="would leave out 'Right'"):
        load(cues, "*", 0, 1, classes=["left", "right"])
    with pytest.raises(DataError, match="No epoch has the label lfet"):
        load(cues, "*", 0, 1, classes=["lfet", "right", "Right"])
    assert len(load(cues, "*", 0, 1, classes=["left", "right", "Right"])) == 3


def test_lone_channels_are_pooled_only_if_they_lie_together():
    def pooled(*names, **options):
        return load([recording(channels=[name]) for name in names], window=30, **options).channels

    assert pooled("C3-A1", "CZ-A1") == ("C3-A1",)
    assert pooled("Fpz", "ch1") == pooled("Fpz", "O2", lone_channels="pool") == ("Fpz",)
    with pytest.raises(DataError, match="--lone-channels pool"):
        pooled("Fpz", "O2")


def test_a_cohort_that_cannot_fit_is_refused_at_its_first_recording(monkeypatch):
    monkeypatch.setattr(room, "capacity", lambda: 2e6)  # a recording's windows take 144 kB
    seen = []
    source = Source.of([recording() for _ in range(8)], window=1)
    with pytest.raises(DataError, match="The 480 epochs would take"):
        list(source.hold(lambda e: (seen.append(1), e), weigh=lambda kept: kept[1].data.nbytes))
    assert len(seen) == 1
    # The estimate from a long first recording is not enough to refuse.
    short = recording().replace(data=recording().data[..., :500])
    assert len(load([recording(), *[short] * 7], window=1)) == 95


def test_an_epoch_that_its_file_rejects_is_dropped():
    data = np.arange(4.0)[:, None, None] + np.zeros((1, 100))
    trials = Signal(data, 50, events=[Event(4, "BAD_rejected epoch", 2)])
    assert load(trials, window=1).data[:, 0, 0].tolist() == [0, 0, 1, 1, 3, 3]
    assert len(load(trials, bad_spans="keep")) == 4
