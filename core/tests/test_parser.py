import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegloom import EegloomError, pipeline
from eegloom.plugin import as_step, build

NO_FIXTURE_RESET = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=["function_scoped_fixture"],
)
EXTRACTORS = st.recursive(
    st.sampled_from(["spread", "ends", "spread(range)", "pieces(3)"]),
    lambda inner: st.one_of(
        st.builds("{} + {}".format, inner, inner),
        st.builds("(gain(0.5) | {})".format, inner),
        st.builds("({} | gap(k=0.5, by=channel))".format, inner),
        st.builds("pieces(features={})".format, inner),
    ),
    max_leaves=5,
)


@NO_FIXTURE_RESET
@given(EXTRACTORS)
def test_a_pipelines_text_builds_the_same_pipeline(text):
    first = pipeline(f"{text} | linear")
    again = pipeline(str(first))
    assert str(again) == str(first)
    assert list(map(str, again.named_steps.values())) == list(map(str, first.named_steps.values()))


@NO_FIXTURE_RESET
@given(st.lists(st.sampled_from([*"()[]{}|+,=.:-*'1 é", "gain", "spread", "pieces", "features"])))
def test_any_text_builds_or_is_refused_in_our_own_words(tokens):
    try:
        assert str(pipeline("".join(tokens)))
    except EegloomError as error:
        assert str(error)


def test_plus_binds_tighter_and_a_list_is_a_chain():
    assert str(pipeline("gain | (spread + ends) | linear")) == "gain | spread + ends | linear"
    assert str(pipeline(["gain", "spread + ends", "linear"])) == "gain | spread + ends | linear"


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("gain | spraed", "Did you mean spread?", "spraed"),
        ("gain(facter=2)", "Its parameters are factor", "facter=2"),
        ("spread(kind=rnage)", "Did you mean range?", "spread(kind=rnage)"),
        ("gain(-1)", "a number above 0", "gain(-1)"),
        ("spread | gain", "gain takes a signal, but spread gives features", "gain"),
        ("gain | linear", "Put an extractor between them", "linear"),
        ("gain + spread", "bracket a chain", "gain"),
        ("gain | hjorth", 'pip install "./plugins[hjorth]"', "hjorth"),
        ("gain(__import__('os'))", "Expected a number", "__import__('os')"),
    ],
)
def test_an_error_points_at_its_place_and_says_what_to_do(text, message, marked):
    with pytest.raises(EegloomError) as caught:
        pipeline(text)
    *_, shown, carets = str(caught.value).splitlines()
    assert message in str(caught.value)
    assert shown[carets.index("^") : len(carets)] == marked


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gain | " * 2000 + "spread", "10,000 characters"),
        ("pieces(features=" * 40 + "spread" + ")" * 40, "32 levels"),
        ("", "empty"),
    ],
    ids=["long", "deep", "empty"],
)
def test_limits(text, message):
    with pytest.raises(EegloomError, match=message):
        pipeline(text)


def test_as_step_leaves_a_step_as_it_is_and_parses_a_text():
    step = build("spread | linear")
    assert as_step(step) is step
    assert str(as_step("spread | linear")) == str(step)
