"""A job imports none of the large libraries that it does not use."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
import eegloom
from eegloom_cli.main import main

rng = np.random.default_rng(0)
for person in range(12):
    np.savetxt(f"p{person}_{'ab'[person % 2]}.csv", rng.normal(size=(1000, 3)), delimiter=",")
eegloom.extract(eegloom.read("p0_a.csv", sfreq=100), "hjorth")
for words in (
    "inspect p0_a.csv",
    "extract {subject}_{label}.csv --window 2 -p bandpower -o features.csv",
    "evaluate {subject}_{label}.csv --window 2 -p bandpass(8,30)|csp|lda -p bandpower|logreg",
    "fit {subject}_{label}.csv --window 2 -p bandpass(8,30)|csp|lda -o a.model",
    "predict a.model p0_a.csv",
):
    main([*words.split(), "--sfreq", "100"], standalone_mode=False)
unused = {"sklearn", "pandas", "matplotlib", "mne", "scipy.stats", "scipy.signal"}
print("Imported:", sorted(unused & set(sys.modules)))
"""


@pytest.mark.slow
def test_the_usual_commands_need_no_scikit_learn(tmp_path):
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout.endswith("Imported: []\n"), done.stdout[-200:] + done.stderr
