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
