"""The data sets that come in a format of their own, each by one command."""

import json
import shlex
import subprocess
import sys

import pytest

from tests.data import DATA

COMMANDS = {
    "moscow": ('"moscow/{label}/{subject}.eea" -p "bandpower | lda"', 0.6),
    "scp1": ('"scp1/*_{split}.ts" --sfreq 256 --test split=TEST -p "samples(1) | lda"', 0.75),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_one_command(name):
    arguments, floor = COMMANDS[name]
    command = [sys.executable, "-m", "eegloom", "evaluate", *shlex.split(arguments), "--json"]
    done = subprocess.run(command, cwd=DATA, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["evaluations"][0]["scores"]["balanced_accuracy"] > floor
