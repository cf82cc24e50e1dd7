import numpy as np
import pytest
from numpy.testing import assert_array_equal

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import Source

EPOCHS = np.random.default_rng(0).normal(size=(4, 2, 50))


@pytest.mark.parametrize("array", [EPOCHS[0], EPOCHS[0].T])
def test_the_longer_axis_of_a_matrix_is_time(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    signal = eegloom.read(tmp_path / "a.npy", sfreq=100)
    assert_array_equal(signal.data, EPOCHS[:1])
    assert signal.unit is None
    with pytest.raises(EegloomError, match="--sfreq"):
        eegloom.read(tmp_path / "a.npy")


def test_names_and_labels_tell_the_axes(tmp_path):
    about = {"fs": 100, "ch_names": ["C3", "C4"], "y": [1.0, 2, 1, 2], "subject": [7, 7, 8, 8]}
    np.savez(tmp_path / "a.npz", X=EPOCHS.transpose(1, 2, 0), unit="mV", **about)
    epochs = eegloom.load(tmp_path / "a.npz", channels=["c4", "c3"])
    assert_array_equal(epochs.data, 1000 * EPOCHS[:, ::-1])
    assert (epochs.labels.tolist(), epochs.meta["subject"].tolist()) == (list("1212"), [7, 7, 8, 8])


def test_three_axes_are_in_mnes_order_unless_they_are_named(tmp_path):
    np.save(tmp_path / "a.npy", EPOCHS)
    with pytest.warns(EegloomWarning, match="read in MNE's order"):
        assert eegloom.read(tmp_path / "a.npy", sfreq=100).shape == (4, 2, 50)
    axes = ["channels", "epochs", "samples"]
    assert eegloom.read(tmp_path / "a.npy", sfreq=100, axes=axes).shape == (2, 4, 50)


@pytest.mark.parametrize("order", [(1, 2, 0), (2, 1, 0)])
def test_three_axes_that_are_smooth_along_another_than_the_last_are_refused(tmp_path, order):
    trials = np.random.default_rng(0).normal(size=(120, 8, 100)).cumsum(axis=-1)
    np.save(tmp_path / "a.npy", trials)
    assert eegloom.read(tmp_path / "a.npy", sfreq=100).shape == trials.shape
    np.save(tmp_path / "a.npy", trials.transpose(order))
    with pytest.raises(EegloomError, match="--axes"):
        eegloom.read(tmp_path / "a.npy", sfreq=100)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("array", [EPOCHS, np.asfortranarray(EPOCHS), EPOCHS.astype(">f4")])
def test_every_version_order_and_byte_order(tmp_path, version, array):
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array(file, array, version)
    assert_array_equal(eegloom.read(tmp_path / "a.npy", sfreq=100).data, array)


def test_pickled_subjects_or_trials_are_not_passed_over(tmp_path):
    np.savez(tmp_path / "a.npz", X=EPOCHS, fs=100, subject=np.array(list("aabb"), object))
    with pytest.raises(EegloomError, match="The folds need subject"):
        eegloom.read(tmp_path / "a.npz")
    trials = np.array([EPOCHS[0], EPOCHS[1, :, 1:], None], object)
    np.savez(tmp_path / "a.npz", trials=trials, baseline=EPOCHS[2, :, :20], fs=100)
    with pytest.raises(EegloomError, match="largest array, trials"):
        eegloom.read(tmp_path / "a.npz")


def test_a_vector_beside_a_recording_labels_its_samples(tmp_path):
    np.savez(tmp_path / "a.npz", eeg=EPOCHS[0], srate=10, state=np.repeat(["a", "b"], [20, 30]))
    epochs = eegloom.load(tmp_path / "a.npz", window=1, label_column="state")
    assert epochs.labels.tolist() == list("aabbb")


def test_rival_arrays_are_listed(tmp_path):
    np.savez(tmp_path / "a.npz", train=EPOCHS[0], test=EPOCHS[1], fs=100)
    with pytest.raises(EegloomError, match=r"train \(2, 50\), test.*--part"):
        eegloom.read(tmp_path / "a.npz")
    assert_array_equal(eegloom.read(tmp_path / "a.npz", part="test").data, EPOCHS[1:2])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(EegloomError, match="never unpickled"):
        eegloom.read(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", data=EPOCHS[0], notes=np.array([Trap()]))
    with pytest.warns(EegloomWarning, match="notes"):
        eegloom.read(tmp_path / "a.npz", sfreq=100)


def test_a_header_that_claims_too_much_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (64, 10**12)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(EegloomError, match="cut off"):
        eegloom.read(tmp_path / "a.npy", sfreq=100)


@pytest.mark.parametrize("shape", [(100, 178), (22, 500, 100)])
def test_axes_that_nothing_settles_are_asked_for(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.ones(shape, "f4"))
    with pytest.raises(eegloom.DataError, match="which axis"):
        eegloom.read(tmp_path / "a.npy", sfreq=100)


@pytest.mark.parametrize("name", ["ss", "sr", "freq"])
def test_a_short_name_does_not_overrule_the_rate(tmp_path, name):
    np.savez(tmp_path / "a.npz", data=np.ones((2, 100)), **{name: 3})
    assert eegloom.read(tmp_path / "a.npz", sfreq=250).sfreq == 250


@pytest.mark.parametrize("shape", [(2, 50), (4, 2, 50)], ids=["whole files", "epochs"])
def test_a_models_rate_serves_only_for_files_of_its_length(tmp_path, shape):
    for name, samples in {"old": 50, "same": 50, "long": 100}.items():
        np.save(tmp_path / f"{name}.npy", np.resize(EPOCHS, (*shape[:-1], samples)))

    def follow(name, recipe, **options):
        source = Source.of(tmp_path / f"{name}.npy", **options)
        return source.following(recipe.replace(tmin=0, tmax=0.5)).load()

    fitted = eegloom.load(tmp_path / "old.npy", sfreq=100).recipe
    with pytest.warns(EegloomWarning, match="--sfreq 100 is assumed"):
        assert follow("same", fitted).sfreq == 100
    with pytest.raises(EegloomError, match=r"100 samples, not the 50 .* Give its --sfreq"):
        follow("long", fitted)
    assert follow("long", fitted, sfreq=100).shape[-1] == 50
    if len(shape) == 2:  # a long recording may be cut, at the fit or now
        assert len(follow("long", fitted, window=0.5)) == 2
        assert follow("long", eegloom.load(tmp_path / "old.npy", sfreq=100, tmax=0.5).recipe)


def test_a_model_fitted_on_epochs_of_several_lengths_gives_its_rate_to_them(tmp_path):
    for samples in (50, 100):
        np.savez(tmp_path / f"{samples}.npz", X=np.resize(EPOCHS, (4, 2, samples)), y=[0, 1, 0, 1])
    fitted = eegloom.load(tmp_path / "*.npz", sfreq=100, window=0.5).recipe
    assert len(Source.of(tmp_path / "*.npz").following(fitted).load()) == 12


def test_training_and_test_arrays_each_take_their_own_labels(tmp_path):
    arrays = {"X_train": EPOCHS, "y_train": list("aabb"), "X_test": EPOCHS, "fs": 100}
    np.savez(tmp_path / "a.npz", **arrays, y_test=list("abab"))
    np.savez(tmp_path / "b.npz", **arrays)
    assert eegloom.read(tmp_path / "a.npz", part="X_train").labels.tolist() == list("aabb")
    assert eegloom.read(tmp_path / "a.npz", part="X_test").labels.tolist() == list("abab")
    unlabelled = eegloom.read(
        tmp_path / "b.npz", part="X_test", axes=["epochs", "channels", "samples"]
    )
    assert unlabelled.labels is None


@pytest.mark.parametrize(("mains", "sfreq"), [(60, 250), (50, 128), (60, 160)])
def test_mains_hum_does_not_cast_doubt_on_the_axes(tmp_path, mains, sfreq):
    hum = np.linspace(10, 150, 32)[:, None] * np.sin(2 * np.pi * mains * np.arange(200) / sfreq)
    data = hum + np.random.default_rng(0).normal(size=(4, 32, 200))
    np.savez(tmp_path / "a.npz", X=data, y=[0, 1, 0, 1], fs=sfreq)
    assert_array_equal(eegloom.read(tmp_path / "a.npz").data, data)
