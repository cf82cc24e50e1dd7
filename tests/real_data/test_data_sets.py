"""Every data set by one command, and public data by name from a folder that is full already."""

import shlex
import socket
from collections import Counter
from typing import NamedTuple

import pytest
from numpy.testing import assert_allclose

import eegloom
from tests.data import DATA

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")


@pytest.mark.parametrize(
    ("pattern", "options", "shape", "labels"),
    [
        ("ssvep/subject01/*_raw.fif", {"events": [1, 2], "tmax": 2}, (8, 512), {"1": 16, "2": 16}),
        ("p300", {"events": [1, 2], "tmax": 0.8}, (4, 205), {"1": 976, "2": 185}),
        ("bonn/{label}/*01.*", {"sfreq": 173.61}, (1, 4097), dict.fromkeys("FNOSZ", 1)),
        ("mental-arithmetic/*00_{label}.edf", {"tmax": 60}, (19, 30_000), {"1": 1, "2": 1}),
        (
            "eye-state",
            {"sfreq": 128, "label_column": "class", "window": 1 / 128},
            (14, 1),
            {"0": 8257, "1": 6723},
        ),
    ],
)
def test_epochs_and_labels(pattern, options, shape, labels):
    epochs = eegloom.load(DATA / pattern, **options)
    assert (epochs.shape[1:], Counter(epochs.labels.tolist())) == (shape, labels)


class Command(NamedTuple):
    """The arguments of `evaluate`, and what must come of them."""

    arguments: str
    epochs: dict[str, int]
    folds: str
    floor: float | None  # of the balanced accuracy; None where the honest score is chance


POWER = '-p "bandpower | lda"'
ODDBALL = '--events 1=other,2=target --tmax 0.8 --prepare "bandpass(1, 20)" -p "samples(25) | lda"'
MOTOR = '-p "bandpass(8, 30) | csp | lda"'
COMMANDS = {
    "adhd": Command(
        f"data/adhd/{{label}}/{{subject}}.mat --sfreq 128 --tmax 20 --window 4 {POWER}",
        {"ADHD": 150, "Control": 150},
        "whole subjects",
        None,
    ),
    "avi-ssvep": Command(
        "data/avi-ssvep/Sub{subject}_*.mat --classes 6,6.5,7,7.5,8.2,9.3,10 --tmax 10"
        ' -p "cca([6, 6.5, 7, 7.5, 8.2, 9.3, 10]) | lda"',
        {"6": 9, "6.5": 7, "7": 9, "7.5": 6, "8.2": 7, "9.3": 6, "10": 6},
        "one subject at a time",
        0.5,
    ),
    "bonn": Command(
        f"data/bonn/{{label}}/* --sfreq 173.61 {POWER}",
        dict.fromkeys("FNOSZ", 100),
        "whole recordings",
        0.65,
    ),
    # Neighbouring files are neighbouring seconds, so folds of files would leak.
    "brainpad": Command(
        f"data/brainpad/{{label}}/*.npy --sfreq 250 {MOTOR}",
        {"feet": 80, "hands": 80, "none": 80},
        "contiguous blocks",
        0.6,
    ),
    "eye-state": Command(
        f"data/eye-state --sfreq 128 --label-column class --window 1 {POWER}",
        {"0": 60, "1": 47},
        "whole segments",
        None,
    ),
    "gtec-p300": Command(
        "data/gtec-p300/S{subject}.mat --events 1=target,-1=other --tmax 0.8 --per-subject"
        ' --prepare "bandpass(1, 20)" -p "samples(25) | lda"',
        {"other": 3150, "target": 450},
        "within each subject",
        0.78,
    ),
    "mental-arithmetic": Command(
        "data/mental-arithmetic/Subject{subject}_{label}.edf --classes 1=rest,2=arithmetic"
        ' --tmax 60 --window 4 -p "bandpower | scale_within(subject) | logreg"',
        {"arithmetic": 120, "rest": 120},
        "one subject at a time",
        0.65,
    ),
    # These eight have only rest, so the one thing to tell is who each is.
    "more-arithmetic": Command(
        f"data/more-arithmetic/Subject{{label}}_1.edf --tmax 60 --window 4 --cv blocks {POWER}",
        {f"{number:02}": 15 for number in range(8, 16)},
        "contiguous blocks",
        0.9,
    ),
    "motor-imagery": Command(
        "data/motor-imagery/S{subject}/S*R{run}.edf --where run=4,8,12 --events T1=left,T2=right"
        f' --tmin 0.5 --tmax 3.5 --prepare "pick(motor)" --per-subject {MOTOR}',
        {"left": 113, "right": 112},
        "one run at a time",
        0.6,
    ),
    "muse-ssvep": Command(
        "data/muse-ssvep --events 1=30Hz,2=20Hz --tmin 0.5 --tmax 3"
        ' --channels "TP9,AF7,AF8,TP10,Right AUX" -p "cca([20, 30]) | lda"',
        {"20Hz": 105, "30Hz": 87},
        "one recording at a time",
        0.9,
    ),
    "one-seizure": Command(
        "data/one-seizure/{channel} --sfreq 100 --events-file seizure.csv --events seizure"
        f" --background before --window 2 {POWER}",
        {"before": 81, "seizure": 81},
        "contiguous blocks",
        0.8,
    ),
    "p300": Command(
        f"data/p300 {ODDBALL}", {"other": 976, "target": 185}, "one recording at a time", 0.6
    ),
    "p300-later": Command(
        f"data/p300-later {ODDBALL}", {"other": 826, "target": 140}, "one recording at a time", 0.6
    ),
    "sleep": Command(
        "data/sleep/excerpt{subject}.txt --where subject=2,4,5 --sfreq 200 --window 20"
        " --labels-file Hypnogram_excerpt{subject}.txt --labels-step 5"
        f" --classes 5=W,3=N1,2=N2,1=N3,0=N3 {POWER}",
        {"N1": 27, "N2": 138, "N3": 67, "W": 38},
        "one subject at a time",
        0.45,
    ),
    "speller": Command(
        "data/speller/AAS{session}R{run}.mat --where session=10,11 --sfreq 240 --events *"
        " --event-column StimulusCode --label-column StimulusType --tmax 0.8"
        ' --prepare "bandpass(1, 20) | resample(60)" -p "xdawn | samples(20) | lda"',
        {"0": 1800, "1": 360},
        "one session at a time",
        0.63,
    ),
    "ssvep": Command(
        "data/ssvep/subject{subject}/*_raw.fif --events 1=rest,2=13Hz,3=21Hz,4=17Hz --tmin 2"
        ' --tmax 4 --per-subject -p "cca([13, 17, 21]) | lda"',
        dict.fromkeys(["rest", "13Hz", "17Hz", "21Hz"], 96),
        "one recording at a time",
        0.65,
    ),
}


@pytest.fixture
def evaluate(cli, tmp_path, monkeypatch):
    """Runs `evaluate` with the arguments in a text, in a folder that has the recordings."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(DATA)
    (tmp_path / "seizure.csv").write_text("onset,duration,label\n163.39,163.39,seizure\n")
    return lambda text, **options: cli("evaluate", *shlex.split(text), **options)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_set_is_evaluated_by_one_command(evaluate, name):
    command = COMMANDS[name]
    (result,) = evaluate(f"{command.arguments} --json")["evaluations"]
    assert result["data"]["classes"] == command.epochs
    assert command.folds in result["cv"]
    if command.floor is None:
        assert not result["above_chance"]
    else:
        assert result["scores"]["balanced_accuracy"] > command.floor


def test_a_manifest_joins_nights_of_other_rates_and_channels(evaluate, tmp_path):
    rates = {1: 100, 2: 200, 4: 200, 5: 200}  # the first is of C3, and the others of Cz
    rows = [f"data/sleep/excerpt{subject}.txt,{subject},{rate}" for subject, rate in rates.items()]
    (tmp_path / "nights.csv").write_text("\n".join(["path,subject,sfreq", *rows]))
    (result,) = evaluate(
        "nights.csv --resample 100 --window 20 --labels-file Hypnogram_excerpt{subject}.txt"
        f" --labels-step 5 --classes 5=W,3=N1,2=N2,1=N3,0=N3 {POWER} --json"
    )["evaluations"]
    assert [fold["epochs"] for fold in result["folds"]] == [90] * 4
    assert result["scores"]["kappa"] > 0.3


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("adhd", "--sfreq"),
        ("adhd/{label}/v1*p.mat --sfreq 128", "--window"),
        ("bonn", "--sfreq"),
        ("bonn/*/*01.* --sfreq 173.61", "{label}"),
        ("brainpad", "--sfreq"),
        ("brainpad --sfreq 250", "data/brainpad/{label}/"),
        ("eye-state", "--sfreq"),
        ("eye-state --sfreq 128", "--label-column"),
        ("eye-state --sfreq 128 --label-column class", "--window"),
        ("gtec-p300", "--events: there are"),
        ("mental-arithmetic", "{label}"),
        ("more-arithmetic", "{label}"),
        ("motor-imagery", "--events: there are T0, T1, T2"),
        ("muse-ssvep", "--events: there are 1, 2"),
        ("one-seizure/* --sfreq 100", "{channel}"),
        ("one-seizure", "{channel}"),
        (
            "one-seizure/{channel} --sfreq 100 --events-file seizure.csv --events seizure"
            " --window 2",
            "--background",
        ),
        ("p300", "--events: there are 1, 2"),
        ("p300-later", "--events: there are 1, 2"),
        ("sleep", "pattern"),
        ("sleep/excerpt2.txt", "--sfreq"),
        ("sleep/excerpt2.txt --sfreq 200 --window 20", "--labels-file"),
        (
            "sleep/excerpt2.txt --sfreq 200 --window 20 --labels-file Hypnogram_excerpt2.txt",
            "--labels-step",
        ),
        ("speller", "--sfreq"),
        ("speller --sfreq 240", "StimulusCode"),
        ("ssvep", "--events: there are 1, 2, 3, 4"),
    ],
)
def test_a_naive_command_is_told_what_it_lacks(evaluate, arguments, advice):
    result = evaluate(f"data/{arguments} {POWER}", exit_code=1)
    assert advice in " ".join(result.stderr.split())


def test_public_data_by_name(tmp_path, monkeypatch):
    pytest.importorskip("eegloom_datasets")

    def refuse(*_, **__):
        pytest.fail("The network was used.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
    for name in ("MNE_DATA", "MNE_DATASETS_EEGBCI_PATH", "_MNE_FAKE_HOME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    folder = tmp_path / "MNE-eegbci-data/files/eegmmidb/1.0.0/S001"
    folder.mkdir(parents=True)
    for file in DATA.glob("motor-imagery/S001/*.edf"):
        (folder / file.name).write_bytes(file.read_bytes())

    local = eegloom.load([folder / f"S001R{run}.edf" for run in ("04", "08", "12")], ["T1"], 0, 3)
    assert (eegloom.load("physionet:1:4,8,12", ["T1"], 0, 3).data == local.data).all()
    for _ in ("converted", "reused"):
        epochs = eegloom.load("moabb:PhysionetMI:1", ["left_hand"])
        assert_allclose(epochs.data, local.data, atol=1e-3)
        assert set(epochs.meta["run"]) == {"0", "1", "2"}
