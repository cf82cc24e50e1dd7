"""What the terminal shows of a grid, and of named pipelines."""

import json

import pytest

from eegloom import compare
from eegloom.testing import example_signal
from eegloom_cli.scores import print_evaluations

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


def test_a_grid_is_ranked_on_one_screen(capsys):
    text = "each(ends, spread, pieces, gain) | gap(k=each(1, 2, 3, 4)) | linear"
    results = compare(example_signal(48), text)
    print_evaluations(results)
    output = capsys.readouterr().out
    assert len(output.splitlines()) < 45
    assert f"1*   {results.ranked()[0].name} " in output
    assert f"{results.effects()['k=each(1, 2, 3, 4)']['2'].mean:.3f}" in output
    assert "Not evaluated, 4 in all" in output
    print_evaluations(results, as_json=True)
    assert len(json.loads(capsys.readouterr().out)["unsuited"]) == 4


def test_names_stand_for_numbers_in_every_table(capsys):
    texts = ["mine=spread | linear", "theirs=ends | linear"]
    print_evaluations(compare(example_signal(48), texts, importance="step", train_sizes=[0.5, 1]))
    output = capsys.readouterr().out
    assert "#" not in output
    assert "mine leads theirs" in output
    assert "Importance for mine" in output
    assert "Learning curve: balanced accuracy" in output
