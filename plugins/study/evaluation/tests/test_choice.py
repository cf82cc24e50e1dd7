"""Combinations of a choice that make no pipeline, or do not suit the data."""

import pytest

from eegloom import DataError, EegloomWarning, SpecError, evaluate, pipeline, plugin
from eegloom.testing import example_signal


class Cut(plugin.Preprocessor, name="cut"):
    """Keep some samples."""

    start: int
    stop: int

    def check(self):
        if self.start >= self.stop:
            raise SpecError("start must be below stop.")

    def apply(self, signal):
        plugin.require_samples(signal.data, self.stop)
        return signal.replace(data=signal.data[..., self.start : self.stop])


@pytest.fixture(autouse=True)
def _cut(registry):
    registry.add(Cut)


def test_a_combination_that_makes_no_pipeline_is_left_out():
    signal, text = example_signal(48), "cut(choice(0, 100), choice(2, 200)) | spread | linear"
    with pytest.warns(EegloomWarning, match="left out 100 with 2: cut: start must be below stop"):
        result = evaluate(signal, text)
    assert set(result.choices["choice(2, 200)"]) == {"200"}
    with pytest.warns(EegloomWarning, match="left out 100 with 2"):
        assert pipeline(text).fit(signal).named_steps["cut"].stop == 200


def test_steps_that_cannot_follow_each_other_are_left_out():
    with pytest.warns(EegloomWarning, match="choice left out") as caught:
        model = pipeline("choice(spread, None) | choice(linear, ends | linear)")
        assert list(model.fit(example_signal(48)).named_steps) == ["spread", "linear"]
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("choice(spread, spraed)", "no step named 'spraed'"),
        ("cut(choice(0, 9), 5) | spread", "below"),
    ],
)
def test_a_value_that_suits_no_combination_is_refused(text, message):
    with pytest.raises(SpecError, match=message):
        pipeline(f"{text} | linear")


def test_a_value_that_does_not_suit_the_data_is_left_out():
    signal, text = example_signal(48), "cut(0, choice(999, 200)) | spread | linear"
    with pytest.warns(EegloomWarning, match="cannot run: cut: .*999"):
        assert set(evaluate(signal, text).choices["choice(999, 200)"]) == {"200"}
    with pytest.warns(EegloomWarning, match="cannot run"):
        assert pipeline(text).fit(signal).named_steps["cut"].stop == 200
    with pytest.raises(DataError, match="999"):
        evaluate(signal, "cut(0, choice(999, 998)) | spread | linear")


def test_a_pipeline_with_a_choice_says_why_it_takes_no_parameter_of_a_step():
    with pytest.raises(SpecError, match="Write the values into its text"):
        pipeline("gain | choice(spread, ends) | linear").set_params(gain__factor=3)
