"""The figures of fitted pipelines and of evaluations."""

import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import eegloom
from eegloom.plugin import Classifier, SpecError
from eegloom.testing import example_signal

SIGNAL = example_signal(48)


def texts_of(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.fixture(scope="module")
def grid():
    spec = "each(logvar, stats, bandpower) | lda(shrinkage=each(0.1, 0.5, 0.9))"
    return eegloom.compare(SIGNAL, [spec], 3)


def test_patterns_lie_where_the_recording_says():
    turns = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    places = {f"e{n}": (0.07 * np.cos(t), 0.07 * np.sin(t), 0.05) for n, t in enumerate(turns)}
    data = np.random.default_rng(0).normal(size=(40, 6, 64))
    data[::2, 0] *= 5
    signal = eegloom.Signal(data, 64, places, ["a", "b"] * 20, positions=places)
    figure = eegloom.pipeline("csp(2) | lda").fit(signal).plot()
    field = abs(figure.axes[0].images[0].get_array())
    assert np.unravel_index(field.argmax(), field.shape)[1] > 0.7 * len(field)  # on the right
    assert "Weight (largest = 1)" in texts_of(figure)


def test_a_search_shows_its_convergence_and_its_channels():
    model = eegloom.pipeline("logvar | ga(by=channel, population=10, generations=3) | lda")
    with pytest.raises(SpecError, match="call fit"):
        model.plot()
    fitness, scalp, *_ = model.fit(SIGNAL).plot().axes
    search = model.named_steps["ga"]
    assert_allclose(fitness.lines[0].get_ydata(), search.history_["best"])
    kept = [name in search.selected_ for name in SIGNAL.channels]
    assert_allclose(scalp.collections[0].get_array(), 100 * np.array(kept))


class Drawn(Classifier, name="drawn"):
    """Says either class, and draws itself."""

    def learn(self, features):
        self.count_ = len(features)

    def apply(self, features):
        return np.full((len(features), 2), 0.5)

    def draw(self, figure):
        figure.subplots().set_xlabel(f"{self.count_} epochs")


def test_a_step_draws_its_own_picture():
    assert "48 epochs" in texts_of(eegloom.pipeline(["logvar", Drawn()]).fit(SIGNAL).plot())


def test_a_grid_is_ranked_and_mapped(grid):
    scores = [each.scores[each.metric] for each in grid]
    assert_allclose(grid.plot("grid").axes[0].images[0].get_array(), np.reshape(scores, (3, 3)))
    dots = [line.get_xdata()[0] for line in grid.plot().axes[0].lines[1::2]]
    assert dots == sorted(scores, reverse=True)
    assert len(grid.plot("confusion").axes) == len(grid.plot("roc").legends[0].texts) == 3


def test_importance_and_the_learning_curve_are_the_evaluations_own():
    result = eegloom.evaluate(SIGNAL, "logvar | lda", 3, importance="channel", train_sizes=[0.5, 1])
    bars, scalp, _ = result.plot(kind="importance").axes
    assert_allclose([bar.get_width() for bar in bars.patches], list(result.importance.values()))
    assert_allclose(scalp.collections[0].get_array(), list(result.importance.values()))
    scores = [each.scores[result.metric] for each in result.learning_curve.values()]
    assert_allclose(result.plot("learning_curve").axes[0].lines[1].get_ydata(), scores)


@pytest.mark.parametrize(
    ("kind", "cure"), [("importance", "importance="), ("learning_curve", "train_sizes=")]
)
def test_what_was_not_measured_names_its_option(grid, kind, cure):
    with pytest.raises(SpecError, match=cure):
        grid[0].plot(kind)
