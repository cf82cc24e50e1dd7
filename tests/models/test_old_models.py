import json
import zipfile

import pytest

import eegloom
from eegloom.plugin import build, describe
from tests.models import FOLDERS, output_of, outputs_in

EXPECTED = {name: output for folder in FOLDERS for name, output in outputs_in(folder).items()}
HOMES = {name: folder for folder in FOLDERS for name in outputs_in(folder)}


@pytest.mark.parametrize("name", EXPECTED)
def test_an_old_model_gives_what_it_gave(name):
    path = HOMES[name] / f"{name}.model"
    with zipfile.ZipFile(path) as archive:
        plugins = json.loads(archive.read("model.json"))["plugins"]
        assert not any(member.endswith(".skops") for member in archive.namelist())
    for plugin in plugins.keys() - {"eegloom-core"}:
        pytest.importorskip(plugin.replace("-", "_"))
    assert output_of(eegloom.load_model(path)) == pytest.approx(EXPECTED[name], rel=1e-4, abs=1e-7)


def test_every_step_that_learns_has_a_model():
    steps = [describe(eegloom.registry.step(entry.name)) for entry in eegloom.registry.entries()]
    assert {step.name for step in steps if build(step.example).learns} <= EXPECTED.keys()
