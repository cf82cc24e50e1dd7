"""The product installs in new environments, and runs away from the checkout."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest

from eegloom.testing import example_signal
from tests.data import REPOSITORY

pytestmark = pytest.mark.install

UV = shutil.which("uv") or "uv"
SMALLEST = """
import importlib.util, eegloom, eegloom.testing
assert not any(map(importlib.util.find_spec, ["mne", "pywt", "click", "eegloom_recordings"]))
signal = eegloom.testing.example_signal()
model = eegloom.pipeline("hjorth | lda", sfreq=128).fit(signal.data, signal.labels)
print(model.score(signal.data, signal.labels))
"""


def run(*command, cwd, succeeds=True):
    environment = {key: value for key, value in os.environ.items() if key != "VIRTUAL_ENV"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout if succeeds else done.stdout + done.stderr


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", REPOSITORY, "clone", cwd=tmp_path)
    return tmp_path / "clone"


@pytest.fixture
def scripts(tmp_path):
    run(UV, "venv", "--seed", "--python", sys.executable, "env", cwd=tmp_path)
    yield tmp_path / "env/bin"
    shutil.rmtree(tmp_path / "env")


def installer(name, scripts):
    if name == "pip":
        return [scripts / "pip", "install", "--no-compile"]
    return [UV, "pip", "install", "--python", scripts / "python"]


@pytest.mark.parametrize("origin", ["clone", "git"])
@pytest.mark.parametrize("tool", ["pip", "uv"])
def test_only_the_plugins_that_are_named_are_installed(clone, scripts, tmp_path, tool, origin):
    targets = [f"eegloom-plugins[hjorth,csp,lda] @ git+{clone.as_uri()}#subdirectory=plugins"]
    if origin == "clone":
        targets = ["./plugins[hjorth,csp,lda]"] + (["--no-sources"] if tool == "uv" else [])
    run(*installer(tool, scripts), *targets, cwd=clone)
    assert float(run(scripts / "python", "-c", SMALLEST, cwd=tmp_path)) == 1
    if origin == "git":
        return
    for code in ("from eegloom import evaluate", "import eegloom; eegloom.pipeline('dwt')"):
        advice = run(scripts / "python", "-c", code, cwd=tmp_path, succeeds=False)
        command = shlex.split(advice.rpartition("run: ")[2].splitlines()[0])
        run(UV if command[0] == "uv" else command[0], *command[1:], cwd=clone)
        run(scripts / "python", "-c", code, cwd=tmp_path)


@pytest.mark.parametrize("origin", ["clone", "git", "wheels"])
@pytest.mark.parametrize("tool", ["pip", "uv"])
def test_the_demo_runs_with_the_checkout_gone(clone, scripts, tmp_path, tool, origin):
    targets = [f"git+{clone.as_uri()}"]
    if origin == "clone":
        targets = ["."] if tool == "pip" else ["--no-sources", "."]
    if origin == "wheels":
        run(UV, "build", "--all-packages", "--wheel", cwd=clone)
        extras = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
        heavy = {each.split()[0] for e in extras["optional-dependencies"].values() for each in e}
        wheels = clone.glob("dist/*.whl")
        targets = [w for w in wheels if w.name.split("-")[0].replace("_", "-") not in heavy]
    run(*installer(tool, scripts), *targets, cwd=clone)
    shutil.rmtree(clone)
    assert "ROC AUC" in run(scripts / "eegloom", "demo", cwd=tmp_path)


def test_building_the_root_names_the_right_command(clone, scripts):
    run(*installer("uv", scripts), "build", cwd=clone.parent)
    message = run(scripts / "python", "-m", "build", cwd=clone, succeeds=False)
    assert "uv build --all-packages" in message


def test_a_new_plugin_of_each_kind_installs_passes_its_tests_and_is_used(clone, scripts, tmp_path):
    run(*installer("uv", scripts), "--no-sources", "./plugins[templates,skops]", cwd=clone)
    shutil.rmtree(clone)
    for kind in ("preprocessor", "extractor", "selector", "classifier", "reader"):
        run(scripts / "eegloom", "new", f"my_{kind}", "--kind", kind, cwd=tmp_path)
        project = tmp_path / f"eegloom-my_{kind}"
        run(*installer("pip", scripts), "-e", ".[test]", cwd=project)
        assert "passed" in run(scripts / "pytest", cwd=project)
    for number, epoch in enumerate(example_signal().data):
        file = tmp_path / f"{'ab'[number % 2]}-{number}.my_reader"
        np.savetxt(file, epoch.T, header="128\n" + " ".join("ABCDEFGH"), comments="")
    spec = "my_preprocessor | my_extractor | my_selector(k=3, by=channel) | my_classifier"
    run(scripts / "eegloom", "fit", "{label}-*.my_reader", "-p", spec, "-o", "model", cwd=tmp_path)
    output = run(scripts / "eegloom", "predict", "model", "b-1.my_reader", "--json", cwd=tmp_path)
    assert json.loads(output)["predictions"][0]["prediction"] == "b"
