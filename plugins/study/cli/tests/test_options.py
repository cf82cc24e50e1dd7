import re

import pytest
from click.testing import CliRunner

import eegloom
from eegloom import SpecError
from eegloom_cli.main import main


def test_a_message_names_the_flag_in_a_terminal_and_the_keyword_in_python():
    with pytest.raises(SpecError, match=r"In Python: step=, window="):
        eegloom.load("a.edf", step=1)
    said = CliRunner().invoke(main, ["evaluate", "a.edf", "--step", "1", "-p", "spread | linear"])
    assert "--step is the distance between windows: give --window too." in said.output


def test_help_has_each_option_once_in_its_group_and_an_example():
    text = CliRunner().invoke(main, ["evaluate", "--help"]).output
    sections = dict(re.findall(r"^(\w+):\n((?: .*\n)+)", text, flags=re.MULTILINE))
    flags = {
        title: re.findall(r"^  (?:-\w, )?(--[\w-]+)", body, flags=re.MULTILINE)
        for title, body in sections.items()
    }
    assert flags["Options"] == ["--pipeline", "--help"]
    assert flags["Epochs"] == ["--tmin", "--tmax", "--window", "--step"]
    options = [each for each in main.commands["evaluate"].params if each.name != "data"]
    assert sum(map(len, flags.values())) == len(options)
    assert "eegloom evaluate" in sections["Example"]
