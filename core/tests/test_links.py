"""Which recordings belong together, and in what order they came."""

import numpy as np
import pytest

from eegloom import FeatureSet, Signal
from eegloom._data.copies import fingerprints, merge_near_copies, sketch_epochs
from eegloom._data.links import Links, find_links, join_copied_subjects
from eegloom._data.time_order import order_in_time


def links_of(pattern, people=8, visits=3, label=lambda p, v: "ab"[p % 2], fields=None, **options):
    """The links among two epochs of each of a person's visits; and whose each epoch is."""
    pairs = [(p, v) for p in range(people) for v in range(visits) for _ in range(2)]
    names = [pattern.format(p=p, v=v, n=p * visits + v, label=label(p, v)) for p, v in pairs]
    meta = {key: [make(*pair) for pair in pairs] for key, make in (fields or {}).items()}
    labels = [label(*pair) for pair in pairs]
    epochs = FeatureSet(np.zeros((len(pairs), 1)), None, labels, {"recording": names, **meta})
    return find_links(epochs, **options), [p for p, _ in pairs]


def are_the_people(groups, people):
    return len(set(zip(groups, people, strict=True))) == len(set(groups)) == len(set(people))


@pytest.mark.parametrize(
    "pattern",
    [
        "data/{label}/p{p}/rec{v}.csv",
        "C:\\data\\{label}\\x{p}\\day{v}\\eeg\\r.edf",
        "data/k{p}/{v}_{label}.edf",
        "/home/user1/{label}/sub-{p}x_run-{v}.csv",
        "{label}/rest_Participant {p}_{v}.csv",
        "{label}/S00{p}R0{v}.edf",
        "{label}/eeg_{v}_{p}.edf",
    ],
)
@pytest.mark.parametrize("label", [lambda p, v: "ab"[p % 2], lambda p, v: 20.5 + p])
def test_people_are_found_in_paths(pattern, label):
    if not isinstance(label(0, 0), str):
        pattern = pattern.replace("{label}", "all")
    links, people = links_of(pattern, label=label)
    assert are_the_people(links.fields["subject"], people)


def test_folders_with_both_labels_are_people_too():
    links, people = links_of("k{p}/{label}/{v}.edf", visits=4, label=lambda p, v: "ab"[v % 2])
    assert are_the_people(links.fields["subject"], people)


def test_a_field_that_settles_the_label_is_the_person():
    fields = {"ID": lambda p, v: f"P{p}", "sex": lambda p, v: p < 4, "take": lambda p, v: v}
    links, people = links_of("{n}.csv", fields=fields)
    assert are_the_people(links.fields["subject"], people)
    assert str(links) == "subjects inferred from the field ID"


def test_links_that_cross_are_a_conflict():
    fields = {"ID": lambda p, v: p, "cap": lambda p, v: f"{p % 2}{v}"}
    links, _ = links_of("{n}.csv", fields=fields)
    assert len(set(links.fields["subject"])) == 2  # one for each class, which folds then refuse
    assert links_of("d{v}/{n}.csv", fields=fields)[0].conflict


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("{label}/Z{n}.txt", {}),
        ("{label}/data_2017-02-04-15_{n}_07.csv", {}),
        ("{label}/copy_{n}.csv", {"fields": {"group": lambda p, v: p % 2}}),
        ("{n}.csv", {"fields": {"kind": lambda p, v: "A" if p % 2 == 0 else f"b{p < 4}"}}),
        ("site{v}/{label}/{n}.csv", {"fields": {"site": lambda p, v: v}}),
        ("{p}/{n}.txt", {"people": 4, "classes": ["0", "1", "2", "3"]}),
    ],
)
def test_what_is_only_the_label_or_a_named_field_links_nothing(pattern, options):
    assert links_of(pattern, **options)[0] == Links({}, {})


@pytest.mark.parametrize("pattern", ["x{p}/subject1/{v}.csv", "subject1/session{p}/{v}.csv"])
def test_one_persons_folders_are_sessions(pattern):
    links, days = links_of(pattern, label=lambda p, v: "ab"[v % 2])
    assert list(links.fields) == ["session"]
    assert are_the_people(links.fields["session"], days)


def test_copies_are_linked():
    prints = np.array([1 + 2 * p + e for p in range(8) for _ in range(2) for e in range(2)])
    links, people = links_of("{label}/{n}.csv", visits=2, fingerprints=prints)
    assert are_the_people(links.fields["subject"], people)


def test_a_copy_does_not_split_the_sessions():
    prints = np.r_[1:31, 1:3]  # the last recording is the first again
    links, days = links_of(
        "{n}.csv", 4, 4, lambda p, v: v % 2, {"session": lambda p, v: p}, fingerprints=prints
    )
    assert are_the_people(links.fields["subject"], [day % 3 for day in days])


@pytest.mark.parametrize(
    "names",
    [
        ["28.01.2024", "14.02.2024", "03.03.2024"],
        ["01/28/2024", "02/03/2024", "01/02/2025"],
        ["02.03.2024", "01.04.2024"],
        ["28012024", "14022024"],
        ["b_2024-1-5", "a_2024-01-20"],
        ["run2", "run10"],
        ["0train", "1test"],
        ["s1_r2", "s2_r1"],
    ],
)
def test_order_in_time(names):
    assert order_in_time(names[::-1]) == names


@pytest.mark.parametrize(
    "names", [["pre", "post"], ["02/03/2024", "01/04/2024"], ["28.01.24", "14.02.24"], ["T", "E"]]
)
def test_names_that_tell_no_order(names):
    assert order_in_time(names) is None


def test_a_subject_who_is_a_copy_of_another_counts_as_that_one():
    values = np.random.default_rng(0).normal(size=(4, 10, 6))[[0, 1, 2, 3] * 3].reshape(120, 6)
    people = np.repeat([f"p{number:02}" for number in range(12)], 10)
    table = FeatureSet(values, labels=np.arange(120) % 2, meta={"subject": people})
    links = join_copied_subjects(Links({}, {}), table, fingerprints(table))
    assert links.fields["subject"].tolist() == people[:40].tolist() * 3
    assert "p04 is a copy of p00" in str(links)
    assert not join_copied_subjects(Links({}, {}), table[:40], fingerprints(table[:40])).fields


@pytest.mark.parametrize("visits", [3, 20])
@pytest.mark.parametrize("pattern", ["x{p}/{n}.txt", "{label}/x{p}/{n}.txt", "{label}/{p}_{n}.txt"])
def test_a_class_in_one_group_is_a_conflict_however_many_files_it_has(pattern, visits):
    links, _ = links_of(pattern, people=3, visits=visits)
    assert "the class b lies in a single group" in links.conflict


def test_controls_with_a_file_each_are_not_one_person():
    names = [f"patient/p{n // 2}/{n}.edf" for n in range(6)] + ["control/6.edf", "control/7.edf"]
    links = find_links(FeatureSet(np.zeros((8, 1)), None, [1] * 6 + [0] * 2, {"recording": names}))
    assert not links.conflict
    assert are_the_people(links.fields["subject"], [0, 0, 1, 1, 2, 2, 3, 4])


@pytest.mark.parametrize(
    ("pattern", "sizes", "is_doubtful"),
    [
        ("{label}/{n}.edf", {"patients": 9, "controls": 3}, True),
        ("{label}/{n}.edf", {"ADHD": 8, "Control": 8}, True),
        ("{label}_{n}.edf", {"MDD": 8, "HC": 8}, True),
        ("{label}/{n}.edf", {"young": 9, "old": 5}, True),
        ("{label}/{n}.edf", {"rest": 9, "task": 8}, False),
        ("{label}/{n}.edf", {"rest": 4, "task": 3}, False),
        ("{label}/{n}.edf", {"control": 8, "stress": 8}, False),
        ("{n}/{label}.edf", {"control": 9, "drug": 4}, False),
        ("s{n}_{label}.edf", {"control": 9, "drug": 4}, False),
    ],
)
def test_classes_that_may_number_their_own_people_are_a_conflict(pattern, sizes, is_doubtful):
    labels, people = zip(*[(k, n) for k, size in sizes.items() for n in range(size)], strict=True)
    names = [pattern.format(label=label, n=n) for label, n in zip(labels, people, strict=True)]
    meta = {"recording": names, "subject": people}
    epochs = FeatureSet(np.zeros((len(names), 1)), None, labels, meta)
    assert ("subject_in_class" in find_links(epochs).conflict) == is_doubtful
    assert not find_links(epochs, within_subjects=True).conflict


def test_people_who_missed_a_condition_are_not_a_conflict():
    pairs = [(k, n) for k in ("rest", "task") for n in range(1, 13) if k == "rest" or n % 3 != 1]
    labels, people = zip(*pairs, strict=True)
    meta = {"recording": [f"{label}/{n}.edf" for label, n in pairs], "subject": people}
    links = find_links(FeatureSet(np.zeros((len(pairs), 1)), None, labels, meta))
    assert not (links.conflict or links.caution)


def shared_prints(samples):
    epochs = Signal(samples, 250)
    return merge_near_copies(fingerprints(epochs), sketch_epochs(epochs))


@pytest.mark.parametrize(
    "convert", [lambda x: (x * 1e-6).astype("f4"), lambda x: x + 4200, lambda x: x.round(1)]
)
@pytest.mark.parametrize("decimals", [0, 9])
def test_copies_are_found_in_another_unit_or_rounded(convert, decimals):
    samples = np.random.default_rng(0).normal(0, 10, (200, 3, 250)).round(decimals)
    prints = shared_prints(np.concatenate([samples, convert(samples)]))
    assert len(set(prints[:200])) == 200
    assert np.mean(prints[:200] == prints[200:]) > 0.9


def test_hum_and_drift_do_not_make_epochs_copies():
    time = np.arange(250) / 250
    common = 5000 * np.sin(2 * np.pi * 50 * time) + 9000 * time
    samples = common + np.random.default_rng(0).normal(0, 5, (500, 2, 250))
    assert len(set(shared_prints(samples))) == 500


@pytest.mark.parametrize("count", [20, 200, 3000])
@pytest.mark.parametrize("spread_of_phase", [0, 2 * np.pi])
def test_clean_simulated_waves_are_not_copies(count, spread_of_phase):
    rng = np.random.default_rng(0)
    phases, sizes = rng.uniform(0, spread_of_phase, count), rng.uniform(5, 30, count)
    angles = 2 * np.pi * np.resize([6, 13], count)[:, None] * np.arange(250) / 250 + phases[:, None]
    samples = sizes[:, None] * np.sin(angles) + rng.normal(0, 0.001, angles.shape)
    assert len(set(shared_prints(samples[:, None]))) == count
