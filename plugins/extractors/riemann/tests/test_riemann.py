import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.classification import MDM, FgMDM
from pyriemann.estimation import Covariances, ERPCovariances
from pyriemann.geometry.mean import mean_riemann
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from sklearn.pipeline import make_pipeline

from eegloom import EegloomError, EegloomWarning, Signal, evaluate, extract, pipeline
from eegloom.testing import example_signal


def three_classes(seed):
    rng, labels = np.random.default_rng(seed), np.arange(45) % 3
    data = rng.standard_normal((45, 4, 60))
    data[np.arange(45), labels] *= 1.4
    data[np.arange(45), labels] += np.sin(np.arange(60) / 3)
    return Signal(data - data.mean(axis=-1, keepdims=True), 100, labels=labels)


TRAIN, TEST = three_classes(0), three_classes(1)


def peer(*steps):
    return make_pipeline(*steps).fit(TRAIN.data, TRAIN.labels)


def test_covariance_is_the_upper_triangle():
    rows, columns = np.triu_indices(4)
    features = extract(TEST, "covariance")
    assert_allclose(features.values, Covariances("oas").transform(TEST.data)[:, rows, columns])
    assert features.names[:2] == ["covariance@ch1", "covariance@ch1~ch2"]


def test_delayed_copies_give_lagged_covariances():
    features = extract(TEST, "covariance(0, order=2, delay=0.03)")
    expected = np.cov(TEST.data[0, 1, 3:], TEST.data[0, 0, :-3], bias=True)[0, 1]
    place = features.names.index("covariance.lag0_1@ch2~ch1")
    assert features.values[0, place] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spec", "estimator"),
    [
        ("tangent", Covariances("oas")),
        ("tangent(0)", Covariances("scm")),
        ("erp_covariance | tangent", ERPCovariances(estimator="oas")),
    ],
)
def test_tangent_vectors_equal_pyriemanns(spec, estimator):
    expected = peer(estimator, TangentSpace()).transform(TEST.data)
    assert_allclose(pipeline(spec).fit(TRAIN).transform(TEST), expected, atol=1e-6)


@pytest.mark.parametrize(("spec", "classifier"), [("mdm", MDM()), ("fgmdm", FgMDM())])
def test_probabilities_equal_pyriemanns(spec, classifier):
    train = TRAIN if spec == "mdm" else TRAIN[TRAIN.labels < 2]
    theirs = make_pipeline(Covariances("oas"), classifier).fit(train.data, train.labels)
    actual = pipeline(spec).fit(train).predict_proba(TEST)
    assert_allclose(actual, theirs.predict_proba(TEST.data), atol=1e-6)
    assert pipeline(spec).fit(TRAIN).score(TEST) > 0.95


def test_xdawn_equals_pyriemanns_up_to_scale():
    ours = pipeline("xdawn(2)").fit(TRAIN).transform(TEST)
    ratios = ours.data / peer(Xdawn(2)).transform(TEST.data)
    assert ours.channels == ("0_1", "0_2", "1_1", "1_2", "2_1", "2_2")
    assert_allclose(ratios / ratios[:1, :, :1], 1, rtol=1e-6)


def test_prototypes_need_epochs_of_their_own_length():
    with pytest.raises(EegloomError, match="60 samples"):
        pipeline("erp_covariance").set_params(strict=False).fit(TRAIN).transform(
            TEST.replace(data=TEST.data[..., :50])
        )


def subjects():
    """Three subjects, whose caps have very different gains."""
    signal = example_signal(72)
    owners = np.arange(72) // 24
    gains = np.array([[1.0] * 8, [2, 0.6] * 4, [0.5, 2] * 4])[owners, :, None]
    return signal.replace(data=signal.data * gains, meta={"subject": owners})


def test_recenter_makes_each_subjects_mean_the_identity():
    aligned = pipeline("recenter(shrinkage=0)").fit(subjects()[:24]).transform(subjects())
    for matrices in np.split(Covariances().transform(aligned.data), 3):
        assert_allclose(mean_riemann(matrices), np.eye(8), atol=1e-4)


def test_recenter_carries_a_classifier_to_new_subjects_and_says_so():
    assert evaluate(subjects(), "mdm").scores["accuracy"] < 0.7
    with pytest.warns(EegloomWarning, match="unlabelled test epochs"):
        assert evaluate(subjects(), "recenter | mdm").scores["accuracy"] > 0.95


def test_one_epoch_is_aligned_as_its_subject_was_at_fit_or_else_as_all_were():
    signal = subjects()
    model = pipeline("recenter").fit(signal[:48])
    assert_allclose(model.transform(signal[30]).data[0], model.transform(signal[:48]).data[30])
    variances, axes = np.linalg.eigh(model.named_steps["recenter"].reference_)
    x = signal.data[60] - signal.data[60].mean(axis=-1, keepdims=True)
    assert_allclose(model.transform(signal[60]).data[0], axes / np.sqrt(variances) @ axes.T @ x)


def test_runs_are_told_apart_within_subjects():
    signal = subjects()
    signal = signal.replace(meta={**signal.meta, "run": np.arange(72) // 12 % 2})
    assert len(pipeline("recenter(run)").fit(signal).named_steps["recenter"].means_) == 6
    with pytest.raises(EegloomError, match="Did you mean run"):
        pipeline("recenter(runs)").fit(signal)


@pytest.mark.filterwarnings("ignore:Flat channel")
@pytest.mark.parametrize(
    "spec",
    [
        "tangent | lda",
        "mdm",
        "fgmdm",
        "recenter | mdm",
        "xdawn(1) | erp_covariance | tangent | lda",
    ],
)
def test_singular_data_works(spec):
    """An average reference, a duplicated and a flat channel, and fewer samples than channels."""
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    data = rng.standard_normal((60, 14, 12))
    data[np.arange(60), labels] += 5 * np.sin(np.arange(12))
    data[:, 3] = data[:, 4]
    data -= data.mean(axis=1, keepdims=True)
    data[:, 5] = 1.0
    signal = Signal(data, 100, labels=labels)
    assert pipeline(spec).fit(signal[:40]).score(signal[40:]) > 0.9
    assert np.isfinite(pipeline("tangent(0)").fit_transform(signal)).all()


@pytest.mark.parametrize("spec", ["covariance", "tangent", "mdm", "fgmdm", "xdawn"])
def test_one_channel_is_refused(spec):
    with pytest.raises(EegloomError, match="only one"):
        pipeline(spec).fit(TRAIN.pick(["ch1"])).transform(TEST)


def test_matrices_too_large_for_memory_are_refused_with_their_size():
    with pytest.raises(EegloomError, match=r"400,000 x 400,000 values, would take [\d,.]+ GB"):
        pipeline("tangent(order=100000)").fit(TRAIN)
