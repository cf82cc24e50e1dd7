import ast
import runpy
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from eegloom import EegloomError
from eegloom.testing import check_rates
from eegloom_templates import new


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _new(*arguments):
    return CliRunner().invoke(new, arguments, catch_exceptions=False)


@pytest.mark.parametrize("kind", ["extractor", "preprocessor", "selector", "classifier", "reader"])
def test_a_project_has_its_entry_point_and_valid_code(kind):
    _new("peak-count", "--kind", kind)
    [folder] = Path().iterdir()
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    assert project["name"] == folder.name == "eegloom-peak-count"
    assert project["entry-points"] == {f"eegloom.{kind}s": {"peak_count": "eegloom_peak_count"}}
    assert len([ast.parse(file.read_text("utf-8")) for file in folder.rglob("*.py")]) == 2


@pytest.mark.parametrize("kind", ["extractor", "preprocessor"])
def test_a_new_step_passes_the_check_of_rates(kind):
    _new("mine", "--kind", kind)
    check_rates(runpy.run_path("eegloom-mine/src/eegloom_mine/__init__.py")["mine"])


@pytest.mark.parametrize("name", ["../up", "2fast", "class", "np", "templates", 'a"b'])
def test_an_unusable_name_makes_nothing(name):
    with pytest.raises(EegloomError):
        _new(name)
    assert not list(Path().iterdir())


def test_an_existing_folder_is_left_alone():
    Path("eegloom-peak").mkdir()
    with pytest.raises(EegloomError, match="already exists"):
        _new("peak")


def test_the_name_of_an_installed_library_is_refused(tmp_path, monkeypatch):
    (tmp_path / "site" / "eegloom_helpers").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path / "site")
    with pytest.raises(EegloomError, match="taken by the package eegloom_helpers"):
        _new("helpers")
