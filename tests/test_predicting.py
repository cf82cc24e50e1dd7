"""`predict` repeats what `fit` was told."""

import edfio
import numpy as np
import pytest

import eegloom
from eegloom.plugin import Source, capture_warnings
from eegloom_evaluation.saved_models import predict_source, score_predictions

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
LIGHT = ["-p", "logvar | lda", "-o", "a.model"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record(0)


def record(seed=1, gain=1.0):
    """Two minutes in which the events `a` are loud, with and without their annotations.

    A test records anew after `fit`, since the training samples would not be scored.
    """
    samples = gain * np.random.default_rng(seed).standard_normal((2, 12_000))
    samples.reshape(2, 4, -1)[:, :, 500:1300] *= 5
    notes = [
        edfio.EdfAnnotation(30 * n + at, 8, name)
        for n in range(4)
        for at, name in [(5, "a"), (15, "b")]
    ]
    notes.append(edfio.EdfAnnotation(1, 2, "start"))
    for name, annotations in {"marked": notes, "bare": None}.items():
        signals = [
            edfio.EdfSignal(x, 100, label=c) for c, x in zip(["C3", "C4"], samples, strict=True)
        ]
        edfio.Edf(signals, annotations=annotations).write(f"{name}.edf")


def as_at_fit(recipe, source):
    return iter(source.following(recipe))


def counted(result):
    return len(result["predictions"]), int(np.sum(result["evaluation"]["confusion"]))


def test_a_detector_is_scored_where_events_are_marked_and_lists_them_where_not(cli):
    cli("fit", "marked.edf", "--events", "a", "--background", "rest", "--window", 2, *LIGHT)
    record()
    scored = cli("predict", "a.model", "marked.edf", "--json")
    assert scored["evaluation"]["scores"]["accuracy"] == 1
    found = cli("predict", "a.model", "bare.edf", "--level", "event", "--json")
    assert "evaluation" not in found
    assert len(found["verdicts"]) == 1


def test_events_are_cut_into_the_models_windows(cli):
    cli("fit", "marked.edf", "--events", "a,b", "--window", 2, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", "marked.edf", "--events", "a,b", "--json")) == (32, 32)


def test_the_classes_that_were_chosen_are_chosen_again(cli):
    cli("fit", "marked.edf", "--events", "*", "--classes", "a=loud,b=quiet", "--tmax", 2, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", "marked.edf", "--json")) == (8, 8)


def test_a_manifests_labels_files_label_the_models_cues(cli, tmp_path):
    (tmp_path / "labels.txt").write_text("x\ny\n" * 4)
    (tmp_path / "study.csv").write_text("path,labels_file\nmarked.edf,labels.txt\n")
    cli("fit", "study.csv", "--events", "a,b", "--tmax", 2, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", "study.csv", "--json")) == (8, 8)
    assert "label" not in cli("predict", "a.model", "marked.edf", "--json")["predictions"][0]


def test_a_field_that_was_the_target_is_the_target_again(cli, tmp_path):
    (tmp_path / "study.csv").write_text("path,label,age\nmarked.edf,1,20\nbare.edf,2,40\n")
    cli(
        "fit",
        "study.csv",
        "--label-column",
        "age",
        "--window",
        10,
        "-p",
        "logvar | ridge",
        "-o",
        "a.model",
    )
    record()
    assert cli("predict", "a.model", "study.csv", "--json")["evaluation"]["scores"][
        "rmse"
    ] == pytest.approx(10, abs=0.1)


def test_numbered_channels_are_excluded_and_holes_filled_again(cli):
    for label in "ab":
        samples = np.random.default_rng(ord(label)).standard_normal((3, 2000))
        samples[0, 50] = np.nan
        np.save(f"{label}.npy", samples)
    cli(
        "fit",
        "{label}.npy",
        "--sfreq",
        100,
        "--window",
        1,
        "--exclude",
        "ch3",
        "--missing",
        "fill",
        *LIGHT,
    )
    for label in "ab":
        np.save(f"{label}.npy", np.load(f"{label}.npy")[:, ::-1])
    assert counted(cli("predict", "a.model", "{label}.npy", "--sfreq", 100, "--json")) == (40, 40)


def test_a_label_column_that_is_read_at_the_cues_is_no_channel(cli):
    rng = np.random.default_rng(0)
    codes, angles = np.arange(4000) % 100 == 10, np.repeat(rng.normal(0, 20, 40), 100)
    table = np.column_stack([rng.normal(0, 20, (4000, 2)), codes, angles])
    np.savetxt("a.csv", table, delimiter=",", header="left,right,code,angle", comments="")
    options = {"sfreq": 100, "event_column": "code", "label_column": "angle"}
    epochs = eegloom.load("a.csv", ["*"], 0, 0.5, **options)
    assert epochs.channels == ("left", "right")
    np.testing.assert_allclose(epochs.labels, angles[::100])


def test_cues_may_be_labelled_by_another_column_of_their_events_file(tmp_path):
    (tmp_path / "e.csv").write_text("onset,kind,answer\n1.004,go,yes\n3,stop,no\n5.996,go,no\n")
    options = {"events_file": "e.csv", "event_column": "kind", "label_column": "answer"}
    assert eegloom.load("bare.edf", ["go"], 0, 1, **options).labels.tolist() == ["yes", "no"]


def test_a_channel_that_the_model_needs_cannot_be_left_out(cli):
    cli("fit", "marked.edf", "--events", "a,b", "--tmax", 2, *LIGHT)
    model, source = eegloom.load_model("a.model"), Source.of("marked.edf", exclude=["C4"])
    with pytest.raises(eegloom.DataError, match="The model needs C4"):
        list(as_at_fit(model.recipe_, source))


@pytest.mark.parametrize("classes", ["a=loud,*=quiet", "a=loud,*"])
def test_every_other_class_is_taken_again(cli, classes):
    cli("fit", "marked.edf", "--events", "*", "--classes", classes, "--tmax", 2, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", "marked.edf", "--json")) == (9, 9)


def test_the_time_between_trials_is_predicted_if_it_was_a_class(cli):
    cli("fit", "marked.edf", "--events", "a", "--background", "rest", "--tmax", 8, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", "marked.edf", "--json")) == (12, 12)
    assert len(cli("predict", "a.model", "bare.edf", "--json")["predictions"]) == 15


def test_a_bad_span_that_was_a_class_is_a_class_again(cli, tmp_path):
    (tmp_path / "e.csv").write_text("onset,label\n5,BAD_x\n15,ok\n35,BAD_x\n45,ok\n65,BAD_x\n")
    data = ["bare.edf", "--events-file", "e.csv"]
    cli("fit", *data, "--events", "BAD_x,ok", "--tmax", 2, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", *data, "--json")) == (5, 5)


def test_a_rate_and_a_unit_are_repeated_and_a_limit_is_recalled(cli):
    for label in "ab":
        samples = np.random.default_rng(ord(label)).normal(0, 1e-5, (2, 1000))
        samples[0, 50] = 1e-3
        np.save(f"{label}.npy", samples)
    options = ["--sfreq", 100, "--unit", "V", "--window", 1, "--reject", 500]
    cli("fit", "{label}.npy", *options, *LIGHT)
    recipe = eegloom.load_model("a.model").recipe_
    with capture_warnings() as messages:
        [epochs] = as_at_fit(recipe, Source.of("a.npy"))
    assert (len(epochs), epochs.sfreq) == (10, 100)
    assert epochs.data.max() == pytest.approx(1000)
    for words in ("--sfreq 100 is assumed", "--unit V is assumed", "1 of these epochs exceed 500"):
        assert words in " ".join(messages)
    assert len(next(as_at_fit(recipe, Source.of("a.npy", reject=500)))) == 9


def test_a_row_of_a_hypnogram_is_not_the_models_window(cli, tmp_path):
    (tmp_path / "h.txt").write_text("W\nN1\n" * 2)
    data = ["bare.edf", "--labels-file", "h.txt", "--labels-step", 30]
    cli("fit", *data, "--window", 10, *LIGHT)
    record()
    assert counted(cli("predict", "a.model", *data, "--json")) == (12, 12)


def test_caps_that_were_pooled_are_each_prepared_with_all_their_channels(cli):
    names = ["F3", "F4", "C3", "C4", "Fz", "Cz"]
    samples = np.random.default_rng(0).standard_normal((6, 2000))
    for name, count in {"a": 4, "b": 6, "c": 4}.items():
        np.savez(f"{name}.npz", X=samples[:count], fs=100, channels=names[:count])
    cli("fit", "{label}.npz", "--window", 1, "--prepare", "regions", *LIGHT)
    [epochs] = as_at_fit(eegloom.load_model("a.model").recipe_, Source.of("b.npz"))
    np.testing.assert_allclose(epochs.data, eegloom.load("b.npz", window=1, prepare="regions").data)


@pytest.mark.parametrize("chosen", [["--events", "a,b"], ["--events", "*", "--classes", "a,b"]])
def test_only_the_models_events_are_counted_as_dropped(cli, tmp_path, chosen):
    cli("fit", "marked.edf", *chosen, "--tmax", 2, *LIGHT)
    rows = "5,0,a\n20,0,a\n20,3,bad_blink\n119,0,a\n119.5,0,end\n119.7,0,end\n"
    (tmp_path / "e.csv").write_text(f"onset,duration,label\n{rows}")
    recipe = eegloom.load_model("a.model").recipe_
    with capture_warnings() as messages:
        [epochs] = as_at_fit(recipe, Source.of("bare.edf", events_file="e.csv"))
    assert epochs.meta["onset"].tolist() == [5]
    assert messages[-1].startswith("Epochs dropped: 1 over a span marked as bad")
    assert messages[-1].endswith("), 1 past the edge of the recording.")


def test_epochs_with_no_labels_are_all_predicted(cli):
    cli("fit", "marked.edf", "--events", "a,b", "--classes", "a=x,b=y", "--tmax", 2, *LIGHT)
    samples = np.random.default_rng(0).standard_normal((5, 2, 200))
    np.savez("new.npz", X=samples, fs=100, channels=["C3", "C4"])
    assert len(cli("predict", "a.model", "new.npz", "--json")["predictions"]) == 5


def test_stages_that_were_merged_are_merged_before_windows_are_judged(cli, tmp_path):
    (tmp_path / "h.txt").write_text("W\nW\n3\n4\n" * 6)
    data = ["bare.edf", "--labels-file", "h.txt", "--labels-step", 5]
    cli("fit", *data, "--window", 10, "--classes", "W,3=N3,4=N3", *LIGHT)
    record()
    assert counted(cli("predict", "a.model", *data, "--json")) == (12, 12)


def test_epochs_that_begin_elsewhere_are_used_only_at_the_users_word(cli):
    epochs = {"X": np.random.default_rng(0).standard_normal((8, 2, 50)), "y": [0, 1] * 4, "fs": 100}
    np.savez("old.npz", **epochs)
    np.savez("new.npz", **epochs, times=np.arange(-10, 40) / 100)
    cli("fit", "old.npz", *LIGHT)
    with pytest.raises(eegloom.DataError, match=r"-0\.1"):
        predicted("new.npz")
    old, new = predicted("old.npz")[0], predicted("new.npz", tmin=-0.1)[0]
    np.testing.assert_array_equal(
        new.table.to_features([0, 1], None).values, old.table.to_features([0, 1], None).values
    )


def test_a_column_of_events_is_not_asked_of_a_file_with_annotations(cli):
    codes = np.zeros(2000, "U1")
    codes[100::200] = list("ab" * 5)
    samples = np.random.default_rng(0).standard_normal((2, 2000))
    np.savez("a.npz", X=samples, fs=100, channels=["C3", "C4"], code=codes)
    cli("fit", "a.npz", "--event-column", "code", "--events", "a,b", "--tmax", 1, *LIGHT)
    np.savez("a.npz", X=samples[::-1], fs=100, channels=["C3", "C4"], code=codes)
    assert counted(cli("predict", "a.model", "a.npz", "--json")) == (10, 10)
    assert counted(cli("predict", "a.model", "marked.edf", "--json")) == (8, 8)


def test_a_model_saved_from_python_remembers_its_events(cli):
    epochs = eegloom.load("marked.edf", {"a": "loud", "b": "quiet"}, 0.5, 2.5)
    eegloom.save_model(eegloom.pipeline("logvar | lda").fit(epochs), "a.model")
    rows = cli("predict", "a.model", "marked.edf", "--json")["predictions"]
    assert [row["onset"] for row in rows] == epochs.meta["onset"].tolist()
    assert [row["label"] for row in rows] == epochs.labels.tolist()


def test_a_transductive_model_is_called_so(cli):
    spec = "logvar | scale_within | lda"
    cli("fit", "marked.edf", "--events", "a,b", "--tmax", 2, "-p", spec, "-o", "a.model")
    record()
    assert cli("predict", "a.model", "marked.edf", "--json")["evaluation"]["transductive"]


def predicted(*paths, **options):
    model = eegloom.load_model("a.model")
    result = predict_source(model, Source.of(list(paths), **options))
    return result, score_predictions(model, result, None, None, None)


def test_the_training_samples_are_not_scored_under_any_name_or_cut(cli, tmp_path):
    cli("fit", "marked.edf", "--events", "a,b", "--window", 2, *LIGHT)
    (tmp_path / "marked.edf").rename("old.edf")
    record()
    assert "evaluation" not in cli("predict", "a.model", "old.edf", "--events", "a,b", "--json")
    both = cli("predict", "a.model", "old.edf", "marked.edf", "--events", "a,b", "--json")
    assert counted(both) == (64, 32)
    result, evaluation = predicted("old.edf", events=["a", "b"], window=0.7, step=0.31)
    assert result.is_learnt.all()
    assert evaluation is None
    with pytest.raises(eegloom.DataError, match="learnt from these very epochs"):
        score_predictions(eegloom.load_model("a.model"), result, None, ["accuracy"], None)


def test_the_rest_of_a_training_recording_is_scored(cli):
    cli("fit", "marked.edf", "--events", "a,b", "--tmax", 2, *LIGHT)
    assert predicted("marked.edf", tmin=1.5, tmax=3.5)[0].is_learnt.all()
    assert not predicted("marked.edf", tmin=2, tmax=4)[0].is_learnt.any()


def test_a_model_fitted_batch_by_batch_knows_its_training_data_too(cli):
    cli("fit", "marked.edf", "--events", "a,b", "--window", 2, "--step", 1, *LIGHT)
    epochs = eegloom.load("marked.edf", ["a", "b"], window=2, step=1)
    held, streamed = eegloom.pipeline("logvar | lda").fit(epochs), eegloom.load_model("a.model")
    np.testing.assert_array_equal(held.training_.fingerprints, streamed.training_.fingerprints)
    assert held.training_.amplitude == pytest.approx(streamed.training_.amplitude)


@pytest.mark.parametrize("gain", [1e-3, 100])
def test_a_recording_at_another_gain_is_refused_by_name(cli, gain):
    cli("fit", "marked.edf", "--events", "a,b", "--tmax", 2, *LIGHT)
    record(gain=gain)
    with pytest.raises(eegloom.DataError, match=r"marked.edf.*amplitude.*--unit.*--no-strict"):
        predicted("marked.edf")
    assert counted(cli("predict", "a.model", "marked.edf", "--no-strict", "--json")) == (8, 8)


def test_another_lone_channel_serves_only_if_it_is_named(cli):
    cli("fit", "marked.edf", "--channels", "C3", "--events", "a,b", "--tmax", 2, *LIGHT)
    np.savez("o2.npz", X=np.random.default_rng(0).normal(size=(1, 900)), fs=100, channels=["O2"])
    with pytest.raises(eegloom.DataError, match="channel C3, and is given O2"):
        predicted("o2.npz", window=2)
    assert len(predicted("marked.edf", channels=["C4"])[0].table) == 8


def test_epochs_are_prepared_as_at_fit_or_refused(cli):
    cut = {"events": ["a", "b"], "tmax": 2}
    raw = eegloom.load("marked.edf", **cut)

    def fitted(prepare):
        epochs = eegloom.load("marked.edf", **cut, prepare=prepare)
        return eegloom.pipeline("logvar | lda", sfreq=100).fit(epochs), epochs

    model, epochs = fitted('bipolar("C3-C4")')
    np.testing.assert_allclose(model.predict_proba(raw), model.predict_proba(epochs))
    model, epochs = fitted("bandpass(8, 13)")
    np.testing.assert_array_equal(model.predict(epochs.data), model.predict(epochs))
    for unprepared in (raw, raw.data):
        with pytest.raises(eegloom.DataError, match=r"prepare='bandpass"):
            model.predict(unprepared)


def test_fit_replaces_only_a_model_unless_told(cli, tmp_path):
    fit = ["fit", "marked.edf", "--events", "a,b", "--tmax", 2, *LIGHT]
    cli(*fit)
    model = eegloom.load_model("a.model")
    eegloom.save_model(model, "a.model")
    (tmp_path / "a.model").write_text("my notes")
    with pytest.raises(eegloom.EegloomError, match="overwrite"):
        eegloom.save_model(model, "a.model")
    assert (tmp_path / "a.model").read_text() == "my notes"
    cli(*fit, "--overwrite")
    assert eegloom.load_model("a.model").about_["classes"] == ["a", "b"]
