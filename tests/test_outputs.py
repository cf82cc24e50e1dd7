"""An output replaces only an earlier output of the same kind."""

from pathlib import Path

import numpy as np
import pytest

DATA = ["s{subject}_{label}.txt", "--sfreq", 64, "--unit", "uV", "--window", 1]
COMMANDS = {
    "features": ["extract", *DATA, "-p", "logvar", "-o"],
    "predictions": ["evaluate", *DATA, "-p", "logvar | lda", "--predictions"],
    "contrasts": ["contrast", *DATA, "-p", "logvar", "-o"],
    "model": ["fit", *DATA, "-p", "logvar | lda", "-o"],
    "study": ["evaluate", *DATA, "-p", "logvar | lda", "--study"],
}


@pytest.fixture(autouse=True)
def _recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    for subject, label in np.ndindex(3, 2):
        np.savetxt(f"s{subject}_{'ab'[label]}.txt", rng.normal(0, 10, (256, 2)))


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *((kind, "a.csv") for kind in ("features", "predictions", "contrasts", "model")),
        ("features", "a.parquet"),
        ("predictions", "a.npz"),
        ("study", "a.toml"),
    ],
)
def test_a_users_file_needs_leave_and_an_own_output_keeps_its_mode(cli, kind, name):
    path, theirs = Path(name), "subject,prediction\n1,29\n"
    path.write_text(theirs)
    assert "--overwrite" in cli(*COMMANDS[kind], name, exit_code=1).stderr
    assert path.read_text() == theirs
    path.chmod(0o640)
    cli(*COMMANDS[kind], name, "--overwrite")
    cli(*COMMANDS[kind], name)
    assert path.stat().st_mode & 0o777 == 0o640
    path.chmod(0o444)
    assert "write-protected" in cli(*COMMANDS[kind], name, "--overwrite", exit_code=1).stderr


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_one_kind_of_table_does_not_replace_another(cli, name):
    kinds = ["features", "predictions", "contrasts"]
    for kind in kinds:
        cli(*COMMANDS[kind], name, "--overwrite")
        for other in set(kinds) - {kind}:
            assert f"not a table of {other}" in cli(*COMMANDS[other], name, exit_code=1).stderr


def test_a_table_with_a_column_of_the_users_is_theirs(cli):
    cli(*COMMANDS["features"], "a.csv")
    lines = Path("a.csv").read_text().splitlines()
    Path("a.csv").write_text("".join(f"{line},notes\n" for line in lines))
    cli(*COMMANDS["features"], "a.csv", exit_code=1)


@pytest.mark.parametrize("spec", ["csp(2)", "logvar | anova(k=1)"])
def test_features_that_were_fitted_to_the_labels_are_not_scored(cli, spec):
    cli("extract", *DATA, "-p", spec, "-o", "a.csv")
    for command in (["evaluate", "a.csv", "-p", "lda"], ["contrast", "a.csv"]):
        assert "learns from the labels" in cli(*command, exit_code=1).stderr
