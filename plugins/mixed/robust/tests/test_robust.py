import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from eegloom import EegloomError, FeatureSet, Signal
from eegloom.plugin import Column, build
from eegloom.testing import check_plugin, example_signal


def test_the_steps_keep_the_contract():
    check_plugin("eegloom-robust")


def tone(freq, sfreq, seconds):
    return Signal(np.sin(2 * np.pi * freq * np.arange(round(seconds * sfreq)) / sfreq + 1), sfreq)


@pytest.mark.parametrize("sfreq", [100, 128, 173.61, 1000])
@pytest.mark.parametrize("seconds", [0.5, 4, 31])
def test_hum_is_removed_wherever_it_folds_to(sfreq, seconds):
    for freq, left in [(50, 1e-6), (60, 1e-6), (120, 1e-6), (180, 1e-6), (59.95, 0.02)]:
        assert build("dehum").transform(tone(freq, sfreq, seconds)).data.std() < left


def test_rhythms_drift_and_kept_frequencies_stay():
    alpha = tone(11.3, 256, 2)
    drifting = alpha.replace(data=alpha.data + 4200 + 1000 * alpha.times)
    assert_allclose(build("dehum").transform(drifting).data, drifting.data, atol=0.01)
    flicker = tone(8, 128, 2)  # where 120 Hz folds to
    assert build("dehum").transform(flicker).data.std() < 1e-6
    assert_allclose(build("dehum(keep=[8])").transform(flicker).data, flicker.data, atol=0.04)


def test_a_higher_harmonic_goes_only_from_epochs_that_hum_strongly():
    mu, mains = tone(10, 160, 2).data, tone(50, 160, 2).data  # 150 Hz folds to 10
    epochs = Signal(np.concatenate([mu + 0.5 * mains, mu + 3 * mains]), 160)
    weak, strong = build("dehum(harmonics=2, if_strong=3)").transform(epochs).data
    assert_allclose(weak, mu[0], atol=0.02)
    assert strong.std() < 0.02


def mixed(seed):
    """Six channels that mostly hear the same two sources."""
    rng = np.random.default_rng(seed)
    mixing = np.array([[1, 0], [1, 1], [0, 1], [1, -1], [2, 1], [1, 2]])
    x = mixing @ rng.standard_normal((30, 2, 400)) + 0.2 * rng.standard_normal((30, 6, 400))
    return Signal(x, 100, labels=np.arange(30) % 2)


def test_sound_epochs_are_only_rescaled():
    step, test = build("repair").fit(mixed(0)), mixed(1)
    assert_allclose(step.transform(test).data, test.data / step.scales_[:, None])


@pytest.mark.parametrize("noise", [0, 50])
def test_failed_channels_are_rebuilt_with_their_covariance(noise):
    step, test = build("repair").fit(mixed(0)), mixed(1)
    spoilt = test.data.copy()
    spoilt[:, [1, 4]] = noise * np.random.default_rng(2).standard_normal((30, 2, 400))
    actual, truth = (
        np.hstack(step.transform(test.replace(data=x)).data) for x in (spoilt, test.data)
    )
    assert np.corrcoef(actual[1], truth[1])[0, 1] > 0.95
    variances = [np.linalg.eigvalsh(np.cov(x)) for x in (actual, truth)]
    assert_allclose(*variances, rtol=0.05, atol=0.003)  # the ridge adds a little


def test_an_outlying_epoch_is_scaled_down_in_training_too():
    signal = mixed(0)
    signal.data[3] *= 1000
    assert 1 < build("repair").fit_transform(signal).data[3].std() < 2


def test_what_marks_a_rare_class_is_no_fault():
    signal = example_signal(60).replace(labels=np.arange(60) < 3)
    signal.data[:3, 5] *= 20
    assert build("repair").fit_transform(signal).data[:3, 5].std() > 15
    table = FeatureSet(signal.data.std(axis=2), labels=signal.labels)
    assert build("winsorise(discard=8)").fit_transform(table).values[:3, 5].min() > 100


def test_winsorise_limits_and_discards():
    train = FeatureSet(np.array([[-1.0, 0, 1, 9, 10, 11]]).T, labels=list("aaabbb"))
    test = np.array([[-100, -6, 2, 16, 100.0]]).T
    low, high = -3 * 1.4826, 10 + 3 * 1.4826
    limited, discarded = (build(f"winsorise(3, {d})").fit(train).transform(test) for d in (None, 8))
    assert_allclose(limited[:, 0], [low, low, 2, high, high], atol=1e-4)
    assert_allclose(discarded[:, 0], [5, low, 2, high, 5], atol=1e-4)


def test_features_are_pooled_over_channels():
    columns = [Column("p", band, "", (name,)) for band in "ab" for name in "xyz"] + [Column("all")]
    table = FeatureSet([[3, 1, 2, 40, 60, 50, 7]], columns)
    pooled = build("pool_channels([0.5, 1])").transform(table)
    assert pooled.names == ["all", "p.a.q50", "p.a.q100", "p.b.q50", "p.b.q100"]
    assert_array_equal(pooled.values, [[7, 2, 3, 50, 60]])


def flickers(repeats, stimuli, seed):
    """Two measures of each stimulus. Class k looks at stimulus k + 1, and the last at none."""
    labels = np.tile(np.arange(stimuli + 1), repeats)
    x = np.random.default_rng(seed).standard_normal((len(labels), stimuli, 2)) + np.arange(2)
    looking = np.flatnonzero(labels < stimuli)
    x[looking, (labels[looking] + 1) % stimuli] += [3, 1.5]
    columns = [Column("cca", f"{f}Hz", measure) for f in range(stimuli) for measure in "ab"]
    return FeatureSet(x.reshape(len(labels), -1), columns, labels)


def test_tied_lda_nears_plain_lda_on_many_trials_and_beats_it_on_few():
    for repeats, stimuli in [(2000, 3), (3, 12)]:
        train, test = flickers(repeats, stimuli, 0), flickers(40, stimuli, 1)
        ours = build("tied_lda").fit(train)
        peer = LinearDiscriminantAnalysis("lsqr", "auto").fit(train.values, train.labels)
        assert ours.stimuli_ == [*(f"{(k + 1) % stimuli}Hz" for k in range(stimuli)), None]
        if repeats > 100:
            assert_allclose(ours.predict_proba(test), peer.predict_proba(test.values), atol=0.08)
        else:
            assert ours.score(test, test.labels) > peer.score(test.values, test.labels) + 0.1


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("winsorise(3, 2)", "at least limit"),
        ("pool_channels", "belongs to a channel"),
        ("pool_channels([1, 1])", "twice"),
        ("tied_lda", "belongs to a band"),
    ],
)
def test_bad_input_is_refused(spec, message):
    table = FeatureSet(np.eye(4), labels=[0, 1, 0, 1])
    with pytest.raises(EegloomError, match=message):
        build(spec).fit(table).transform(table)
