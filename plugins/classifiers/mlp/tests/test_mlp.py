import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.utils import compute_sample_weight

from eegloom import pipeline


@pytest.mark.parametrize(("classes", "hidden"), [(2, 8), (3, [8, 5])])
def test_probabilities_equal_scikit_learns(classes, hidden):
    rng = np.random.default_rng(0)
    y = np.minimum(rng.integers(classes + 2, size=150), classes - 1)
    x = 1e3 * (rng.standard_normal((150, 4)) + np.eye(4)[y])
    z = StandardScaler().fit(x[:100]).transform(x)
    peer = MLPClassifier(
        hidden, alpha=1, learning_rate_init=0.005, random_state=np.random.RandomState(3)
    )
    for _ in range(40):
        peer.partial_fit(z[:100], y[:100], compute_sample_weight("balanced", y[:100]), np.unique(y))
    ours = pipeline(f"mlp({hidden}, passes=40, random_state=3)").fit(x[:100], y[:100])
    assert_allclose(ours.predict_proba(x[100:]), peer.predict_proba(z[100:]), atol=1e-8)
    assert_allclose(ours.named_steps["mlp"].learning_curves_["training loss"], peer.loss_curve_)


@pytest.mark.filterwarnings("error")
def test_it_learns_exclusive_or():
    x = np.random.default_rng(0).standard_normal((400, 2))
    y = x.prod(axis=1) > 0
    assert pipeline("mlp").fit(x[:200], y[:200]).score(x[200:], y[200:]) > 0.9


def test_it_stops_once_the_loss_has_not_fallen_for_ten_passes():
    rng = np.random.default_rng(0)
    ours = pipeline("mlp(4, random_state=3)").fit(
        rng.normal(size=(450, 3)), rng.integers(2, size=450)
    )
    losses = ours.named_steps["mlp"].learning_curves_["training loss"]
    assert len(losses) < 200
    assert losses[-11:].min() > losses[:-11].min() - 11e-4


@pytest.mark.filterwarnings("ignore:Training interrupted")
def test_an_interrupt_is_not_swallowed(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPClassifier, "_backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pipeline("mlp").fit(np.eye(4), [0, 1, 0, 1])


def test_epochs_of_little_weight_count_for_little():
    y = np.arange(120) % 2
    x = np.random.default_rng(0).standard_normal((120, 2)) + 4 * y[:, None]
    is_wrong = np.arange(120) < 80
    model = pipeline("mlp(8, alpha=0.01)").fit(
        x, y ^ is_wrong, sample_weight=np.where(is_wrong, 0.01, 1)
    )
    assert model.score(x + 0.05, y) > 0.9
