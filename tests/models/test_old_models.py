import json
import zipfile

import pytest

import eegloom
from eegloom.plugin import build, describe
from tests.models import FOLDERS, commands, output_of, outputs_in

MODELS = [(folder, name) for folder in FOLDERS for name in outputs_in(folder)]
PREDICTS = [(name, each) for name, (_, own) in commands.COMMANDS.items() for each in own]


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "name"), MODELS, ids=[f"{f.name}-{n}" for f, n in MODELS])
def test_an_old_model_gives_what_it_gave(folder, name):
    path, expected = folder / f"{name}.model", outputs_in(folder)[name]
    with zipfile.ZipFile(path) as archive:
        plugins = json.loads(archive.read("model.json"))["plugins"]
        assert not any(member.endswith(".skops") for member in archive.namelist())
    for plugin in plugins.keys() - {"eegloom-core"}:
        pytest.importorskip(plugin.replace("-", "_"))
    assert output_of(eegloom.load_model(path)) == pytest.approx(expected, rel=1e-4, abs=1e-7)


def test_every_step_that_learns_has_a_model():
    steps = [describe(eegloom.registry.step(entry.name)) for entry in eegloom.registry.entries()]
    learners = {step.name for step in steps if build(step.example).learns}
    assert learners <= {name for _, name in MODELS}


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    commands.write_recordings(folder)
    return folder


@pytest.mark.parametrize(("name", "arguments"), PREDICTS)
def test_an_old_model_cuts_recordings_as_it_did(name, arguments, recordings, monkeypatch):
    monkeypatch.chdir(recordings)
    expected = json.loads(commands.OUTPUTS.read_text())[name][arguments]
    found = commands.predicted(name, arguments)
    assert found.pop("probabilities") == pytest.approx(expected.pop("probabilities"), rel=1e-4)
    assert found == expected
