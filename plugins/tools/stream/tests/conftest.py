import numpy as np
import pytest

import eegloom


@pytest.fixture(scope="session")
def recording():
    """A minute at 100 Hz, with a cue every 2 s after which one side is stronger."""
    data = np.random.default_rng(0).normal(0, 10, (4, 6000))
    events = [eegloom.Event(1.0 + 2 * turn, "LR"[turn % 2]) for turn in range(29)]
    for onset, label, _ in events:
        data["LR".index(label), int(100 * onset) : int(100 * onset) + 150] *= 1.5
    return eegloom.Signal(data, 100, ["C3", "C4", "Cz", "FCz"], unit="uV", events=events)


@pytest.fixture(scope="session")
def model_file(recording, tmp_path_factory):
    epochs = eegloom.load(recording, {"L": "left", "R": "right"}, 0.2, 1.2)
    fitted = eegloom.pipeline("bandpass(8, 30) | csp(n_components=2) | lda").fit(epochs)
    eegloom.save_model(fitted, path := tmp_path_factory.mktemp("stream") / "hands.model")
    return path


@pytest.fixture(scope="session")
def model(model_file):
    return eegloom.load_model(model_file)
