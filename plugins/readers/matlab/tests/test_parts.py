"""Trials, runs and people that a file keeps in an array each. A sample's value tells its array."""

import numpy as np
import pytest
from scipy.io import savemat

import eegloom
from eegloom import EegloomError, EegloomWarning


def cell(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def trial(value, seconds):
    return np.full((100 * seconds, 3), float(value))


def values(epochs):
    assert (np.ptp(epochs.data, axis=(1, 2)) == 0).all()  # no epoch spans two arrays
    return epochs.data[:, 0, 0].tolist()


@pytest.fixture
def saved(tmp_path):
    def save(**variables):
        savemat(tmp_path / "a.mat", {"fs": 100, **variables})
        return tmp_path / "a.mat"

    return save


@pytest.mark.parametrize("layout", ["cell", "turned", "array of structures", "structures"])
def test_unequal_trials_keep_their_labels(saved, layout):
    trials, labels, part = [trial(1, 2), trial(2, 1), trial(3, 3)], [7, 8, 7], None
    pairs = list(zip(trials, labels, strict=True))
    if layout == "cell":
        path = saved(trials=cell(*trials), labels=labels)
    elif layout == "turned":
        path = saved(trials=cell(*(each.T for each in trials)), y=cell("7", "8", "7"))
    elif layout == "array of structures":
        path = saved(data=np.array(pairs, [("eeg", "O"), ("label", "O")]))
    else:
        path, part = saved(data=cell(*({"eeg": x, "label": y} for x, y in pairs))), "data.*.eeg"
    epochs = eegloom.load(path, "*", window=1, part=part)
    assert values(epochs) == [1, 1, 2, 3, 3, 3]
    assert epochs.labels.tolist() == list("778777")
    assert epochs.meta["segment"].tolist() == [0, 0, 1, 2, 2, 2]


def test_an_empty_trial_takes_its_label_with_it(saved):
    path = saved(trials=cell(trial(1, 1), np.zeros((0, 0)), trial(3, 2)), labels=[7, 8, 9])
    assert eegloom.load(path, "*", tmax=1).labels.tolist() == ["7", "9"]


def test_a_cell_of_unlike_things_is_no_list_of_trials(saved):
    path = saved(data=cell(trial(1, 5), np.ones((4, 2)), np.arange(4)))
    assert eegloom.read(path).shape == (1, 3, 500)


def test_ratings_that_all_differ_keep_each_trial_together(saved):
    ratings = np.column_stack([np.zeros(12), np.arange(12) + 0.5])
    path = saved(trials=cell(*(trial(n, 2 + n % 2) for n in range(12))), ratings=ratings)
    epochs = eegloom.load(path, window=1, label_column="ratings.2")
    assert (epochs.labels.astype(float) - 0.5).tolist() == values(epochs)
    assert epochs.meta["segment"].tolist() == values(epochs)


def test_numbered_variables_are_joined_in_the_order_of_their_numbers(saved, tmp_path):
    path = saved(**{f"ab_eeg{n}": trial(n, 1 + n % 2) for n in sorted(range(1, 12), key=str)})
    savemat(tmp_path / "label.mat", {"label": np.arange(1, 12)})
    with pytest.raises(EegloomError, match=r"--part 'ab_eeg\*' joins"):
        eegloom.read(path)
    options = {"part": "*_eeg*", "labels_file": "label.mat"}
    epochs = eegloom.load(path, "*", tmax=1, **options)
    assert values(epochs) == epochs.labels.tolist() == list(range(1, 12))
    with pytest.raises(EegloomError, match=r"give --events '\*'"):
        eegloom.load(path, window=0.5, **options)
    with pytest.raises(EegloomError, match=r"give --events '\*'"):  # it fits a hypnogram by chance
        eegloom.load(path, window=1.5, **options)


def test_runs_keep_their_own_cues_and_rejected_trials(saved):
    rest = {"X": trial(0, 2), "trial": np.zeros((0, 0)), "y": np.zeros((0, 0))}
    cues = {"trial": [1, 101, 201], "y": [1, 2, 1]}  # as many as there are runs
    runs = [{"X": trial(n, 3), **cues, "artifacts": [0, n - 1, 0]} for n in (1, 2)]
    path = saved(data=cell(rest, *runs))
    for labels in ({"events": "*"}, {"label_column": "y"}):
        with pytest.warns(EegloomWarning, match="1 over a span marked as bad"):
            epochs = eegloom.load(path, tmax=1, part="data.{run}.X", **labels)
        assert values(epochs) == [1, 1, 1, 2, 2]
        assert epochs.labels.tolist() == list("12111")
        assert epochs.meta["run"].tolist() == list("22233")


def test_each_person_in_a_file_has_their_own_ratings(saved):
    people = [
        {
            "eeg": {"rest": trial(0, 9), "films": cell(trial(n, 1), trial(n + 1, length))},
            "score": [n, n + 1],
        }
        for n, length in ((1, 2), (3, 1), (5, 3))  # the second's trials are equal
    ]
    path = saved(data=cell(*people), EEG_Electrodes=cell("F3", "F4", "Cz"))
    options = {"label_column": "score", "tmax": 1}
    epochs = eegloom.load(path, part="data.{subject}.eeg.films.*", **options)
    assert epochs.labels.astype(int).tolist() == values(epochs) == [1, 2, 3, 4, 5, 6]
    assert epochs.meta["subject"].tolist() == list("112233")
    assert epochs.channels == ("F3", "F4", "Cz")
    for number, scores in {2: ["3", "4"], 3: ["5", "6"]}.items():
        one = eegloom.load(path, part=f"data.{number}.eeg.films", **options)
        assert one.labels.tolist() == scores


def test_what_cannot_be_joined_is_refused(saved):
    path = saved(a1=trial(1, 2), a2=np.zeros((300, 4)))
    for part, message in {
        "a*": "differ in their channels",
        "b*": "None of",
        "a{n}": "but not",
    }.items():
        with pytest.raises(EegloomError, match=message):
            eegloom.read(path, part=part)


def test_equal_baselines_are_not_taken_for_the_eeg_beside_unequal_trials(saved):
    path = saved(rest=cell(*[trial(0, 1)] * 3), task=cell(trial(1, 1), trial(1, 2), trial(1, 1)))
    with pytest.raises(EegloomError, match=r"rest .*--part 'task\.\*'"):
        eegloom.read(path)
