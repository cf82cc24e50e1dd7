import numpy as np
import pytest
from sklearn.decomposition import PCA, FastICA

from eegloom import EegloomError, Event, Signal, pipeline
from eegloom.plugin import build
from eegloom.testing import example_signal
from eegloom_unmix._rotations import find_unmixing


def test_spatial_pca_equals_scikit_learn():
    signal = example_signal(1, samples=2000)
    expected = PCA(3).fit_transform(signal.data[0].T).T
    assert pipeline("spatial_pca(3)").fit_transform(signal).data[0] == pytest.approx(expected)


def test_ica_recovers_known_sources_from_a_mixture_of_lower_rank():
    rng, times = np.random.default_rng(0), np.arange(4000) / 100
    sources = np.array([np.sign(np.sin(7 * times)), times % 1, rng.laplace(size=4000)])
    mixture = Signal(rng.standard_normal((6, 3)) @ sources + 4200, 100)
    components = pipeline("ica").fit_transform(mixture)
    assert components.channels == ("ic1", "ic2", "ic3")
    assert abs(np.corrcoef(sources, components.data[0])[:3, 3:]).max(axis=1).min() > 0.99


def test_ica_clean_removes_blinks_and_leaves_clean_data_alone():
    clean = example_signal(40)
    onsets = np.random.default_rng(0).uniform(0.3, 1.7, (40, 1, 1))
    reach = np.array([0.1, 0.1, 0.15, 1, 0.9, 0.05, 0, 0])[:, None]
    blinks = 150 * reach * np.exp(-(((clean.times - onsets) / 0.08) ** 2))
    left = pipeline("ica_clean").fit_transform(clean.replace(data=clean.data + blinks)).data
    assert (left - clean.data).var(axis=-1).sum() < 0.06 * blinks.var(axis=-1).sum()
    # The blinks' mean is a fifth of their power, and must go too.
    assert np.mean((left - clean.data) ** 2) < 0.06 * np.mean(blinks**2)
    assert np.array_equal(pipeline("ica_clean").fit_transform(clean).data, clean.data)


@pytest.mark.parametrize(
    ("channels", "message"), [(["Fp1"], "only one"), (["C3", "C4"], "near the eyes")]
)
def test_refusals(channels, message):
    with pytest.raises(EegloomError, match=message):
        pipeline("ica_clean").fit(example_signal().pick(channels))


def test_fastica_equals_scikit_learn():
    white = np.random.default_rng(0).laplace(size=(4, 3000)) / np.sqrt(2)
    theirs = FastICA(whiten=False, random_state=3).fit(white.T).components_
    assert find_unmixing(white, "fastica", 3)[0] == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("method", ["infomax", "extended_infomax", "jade"])
def test_each_method_finds_a_known_mixture(method):
    rng = np.random.default_rng(0)
    sources, mixing = rng.laplace(size=(4, 8000)) / np.sqrt(2), rng.standard_normal((6, 4))
    if method != "infomax":
        sources[0] = rng.uniform(-np.sqrt(3), np.sqrt(3), 8000)
    step = build(f"ica(method={method})", random_state=0).fit(Signal(mixing @ sources, 100))
    product = np.abs(step.filters_ @ mixing)
    assert product == pytest.approx(np.eye(4)[product.argmax(axis=1)], abs=0.07)
    assert sorted(product.argmax(axis=1)) == [0, 1, 2, 3]
    assert step.filters_ @ step.patterns_.T == pytest.approx(np.eye(4), abs=1e-9)


def test_ica_clean_leaves_no_offset_in_the_epochs_that_had_a_blink():
    rng, times = np.random.default_rng(0), np.arange(250) / 250
    brain = 7 * (np.eye(4) + 0.2 * rng.standard_normal((4, 4))) @ rng.laplace(size=(60, 4, 250))
    brain += 4200
    blinks = np.zeros(brain.shape)
    blinks[::3] = np.outer([150, 140, 30, 5], np.exp(-(((times - 0.5) / 0.1) ** 2)))
    signal = Signal(brain + blinks, 250, ["EEG FP1-REF", "Fp2", "C3", "O1"])
    left = pipeline("ica_clean").fit_transform(signal).data[:, 0].mean(axis=-1) - 4200
    assert blinks[0, 0].mean() > 25
    assert [left[::3].mean(), left[1::3].mean()] == pytest.approx([0, 0], abs=2)


@pytest.fixture(scope="module")
def artifacts():
    """A recording, and the pattern of each artifact in it."""
    rng, times = np.random.default_rng(0), np.arange(10_000) / 250

    def pulses(onsets, width):
        return sum(np.exp(-(((times - onset) / width) ** 2)) for onset in onsets)

    sources = {
        "eyes": 150 * pulses(rng.uniform(0, 40, 12), 0.1),
        "muscle": 15 * np.diff(rng.standard_normal(10_001)) * (np.sin(times) > 0.5),
        "heart": 80 * pulses(np.cumsum(rng.normal(0.8, 0.04, 52)), 0.012),
        "mains": 30 * np.sin(2 * np.pi * 60 * times),
    }
    patterns = dict(zip(sources, rng.uniform(-0.5, 0.5, (4, 8)), strict=True))
    patterns["eyes"][3] = 1
    brain = example_signal(1, 10_000, 250).data[0, :4]
    x = rng.standard_normal((8, 4)) @ brain + sum(
        np.outer(patterns[k], sources[k]) for k in sources
    )
    return Signal(x, 250, example_signal().channels), patterns


@pytest.mark.parametrize("kind", ["eyes", "muscle", "heart", "mains"])
def test_ica_clean_removes_the_kind_asked_for_and_no_other(artifacts, kind):
    recording, patterns = artifacts
    step = build(f"ica_clean(remove={kind}, method=jade)").fit(recording)
    assert step.reasons_ == [kind]
    assert abs(np.corrcoef(step.patterns_[step.removed_[0]], patterns[kind])[0, 1]) > 0.97


def test_ica_clean_by_number_past_nan_and_bad_spans(artifacts):
    recording, _ = artifacts
    x = recording.data.copy()
    x[..., :500], x[0, 2, 9500] = 1e6 * np.random.default_rng(0).random((8, 500)), np.nan
    marked = recording.replace(data=x, events=[Event(0, "BAD_", 2)])
    step = build("ica_clean(remove=[2, mains], method=jade)").fit(marked)
    assert 1 in step.removed_
    assert "mains" in step.reasons_
    assert (step.filters_[1] @ step.transform(recording).data[0]).std() < 1e-9
    with pytest.raises(EegloomError, match="no component 9: ICA found 8"):
        build("ica_clean(remove=9, method=jade)").fit(recording)


def test_pca_clean_removes_a_planted_artifact_or_keeps_what_scikit_learn_keeps():
    clean = example_signal(1, samples=4000)
    pattern = np.linspace(-1, 1, 8)[:, None]
    artifact = 1000 * pattern * (np.arange(4000) % 500 < 40)
    left = pipeline("pca_clean").fit_transform(clean.replace(data=clean.data + artifact)).data
    assert np.sqrt(np.mean((left - clean.data) ** 2)) < 0.04 * artifact.std()

    theirs = PCA(5).fit(clean.data[0].T)
    expected = theirs.inverse_transform(theirs.transform(clean.data[0].T)).T
    ours = pipeline("pca_clean(smallest=3)").fit_transform(clean).data[0]
    assert np.diff(ours) == pytest.approx(np.diff(expected), abs=1e-9)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("pca_clean(5, 3)", "leave nothing"),
        ("pca_clean(0)", "remove nothing"),
        ("ica_clean(remove=heart, method=jade)", "epochs of 2 s"),
        ("ica_clean(remove=mains, method=jade)", "holds no mains"),
        ("ica_clean(remove=eye)", "eyes"),
    ],
)
def test_impossible_removals_are_refused(spec, message):
    with pytest.raises(EegloomError, match=message):
        pipeline(spec).fit(example_signal(samples=100, sfreq=100))
