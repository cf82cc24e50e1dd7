"""interpolate, bipolar, regions, and leaving channels out."""

from zipfile import ZipFile

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eegloom import (
    EegloomError,
    EegloomWarning,
    FeatureSet,
    Signal,
    load_model,
    pipeline,
    save_model,
)
from eegloom.plugin import Column, build
from eegloom_montage import positions

CAP = mne.channels.make_standard_montage("biosemi64").ch_names
OLD = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905


def noise(channels, **more):
    x = np.random.default_rng(0).standard_normal((2, len(channels), 20))
    return Signal(x, 100, channels, **more)


def run(spec, signal):
    return pipeline(spec).transform(signal)


def as_epochs(signal):
    epochs = mne.EpochsArray(signal.data.copy(), mne.create_info(signal.channels, 100, "eeg"))
    places = dict(zip(signal.channels, 0.09 * positions(signal.channels), strict=True))
    return epochs.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))


def test_interpolate_mends_marked_and_named_channels_as_mne_does():
    signal = noise(CAP, bads=["C3", "Oz"])
    theirs = as_epochs(signal)
    theirs.info["bads"] = ["C3", "Oz", "T7"]
    mended = run("interpolate(t3)", signal)
    assert_allclose(mended.data, theirs.interpolate_bads(origin=(0, 0, 0)).get_data(), atol=1e-6)
    assert mended.bads == ()
    assert_array_equal(run("interpolate", noise(["a"])).data, noise(["a"]).data)


def test_a_bad_channels_nan_and_channels_of_no_position_play_no_part():
    signal = noise([*OLD, "AUX"], bads=["Cz"])
    expected = build("interpolate").transform(signal.pick(OLD)).data
    signal.data[:, OLD.index("Cz")] = np.nan
    assert_allclose(build("interpolate").transform(signal).data[:, :-1], expected)


@pytest.mark.parametrize("montage", ["biosemi32", "biosemi64"])
def test_a_smooth_field_is_carried_onto_another_cap(montage):
    def field(channels):
        x, y, z = positions(channels).T
        return (x + 2 * y - z + x * y)[:, None]

    moved = build(f"interpolate(onto={montage})").transform(Signal(field(OLD), 100, OLD))
    assert list(moved.channels) == mne.channels.make_standard_montage(montage).ch_names
    assert np.abs(moved.data[0] - field(moved.channels)).mean() < 0.03
    assert_array_equal(moved.pick(OLD).data[0], field(OLD))


def test_a_far_estimate_is_refused():
    with pytest.raises(EegloomError, match=r"near Oz.*max_distance"):
        run("interpolate(onto=[Fz, Oz])", noise(["Fp1", "Fp2", "F3", "F4"]))


def test_bipolar_equals_mnes():
    signal = noise(CAP)
    theirs = mne.set_bipolar_reference(as_epochs(signal), ["C3", "T7"], ["Cz", "P7"])
    ours = run('bipolar([[C3, Cz], "T3-T5"])', signal)
    assert ours.channels == ("C3-Cz", "T3-T5")
    assert_allclose(ours.data, theirs.get_data(["C3-Cz", "T7-P7"]), atol=1e-12)


def test_the_double_banana_under_old_names_and_of_itself():
    signal = noise(OLD, bads=["T3"])
    banana = run("bipolar", signal)
    assert (len(banana.channels), banana.bads) == (18, ("F7-T7", "T7-P7"))
    assert_allclose(banana.data[:, :4].sum(axis=1), signal.data[:, 0] - signal.data[:, -2])
    assert_array_equal(run("bipolar", banana.pick(banana.channels[::-1])).data, banana.data)
    with pytest.warns(EegloomWarning, match="lacks Fz-Cz, Cz-Pz"):
        assert len(run("pick(exclude=Cz) | bipolar", signal).channels) == 16


def test_regions_equal_mnes_means_without_the_bad_channels():
    signal = noise(CAP, bads=["Fz"])
    groups = {
        "front": [CAP.index("F3"), CAP.index("F4")],
        "back": [CAP.index("O1"), CAP.index("O2")],
    }
    theirs = mne.channels.combine_channels(as_epochs(signal), groups).get_data()
    assert_allclose(run("regions({front: [F3, Fz, F4], back: [O1, O2]})", signal).data, theirs)
    assert run("regions", noise(["O1", "T3", "Fz"])).channels == (
        "frontal",
        "temporal",
        "occipital",
    )


def test_feature_regions_average_channels_and_pairs_and_keep_the_rest():
    places = [("O1",), ("F3",), ("F4",), ("F3", "O1"), ("F4", "O1"), ()]
    columns = [Column(step, channels=at) for step, at in zip("aaabbc", places, strict=True)]
    means = build("feature_regions").transform(FeatureSet([[1, 2, 4, 10, 20, 7]], columns))
    assert dict(zip(means.names, means.values[0], strict=True)) == {
        "a@frontal": 3, "a@occipital": 1, "b@frontal~occipital": 15, "c": 7,
    }  # fmt: skip


def test_pick_excludes_names_and_regions():
    signal = noise(OLD)
    assert run("pick(left, exclude=[frontal, T7])", signal).channels == ("C3", "T5", "P3", "O1")
    assert len(run("pick(exclude=P8)", signal).channels) == 18


@pytest.mark.parametrize(
    "spec", ["reference", "laplacian", "bipolar", "regions", "interpolate(Cz)"]
)
def test_live_chunks_give_what_the_whole_gives(spec):
    signal, step = noise(OLD)[0], build(spec)
    live = step.live(100)
    chunks = [live(signal.replace(data=part)).data for part in np.split(signal.data, [1, 8], -1)]
    assert_allclose(np.concatenate(chunks, -1), step.transform(signal).data, atol=1e-9)


@pytest.mark.parametrize(
    ("spec", "channels", "message"),
    [
        ("interpolate(AUX)", [*OLD, "AUX"], "No position is known for AUX"),
        ("interpolate(onto=[Cz, nose])", OLD, "No position is known for nose"),
        ("interpolate([left, midline])", OLD, "Too many bad channels to interpolate: 11 of 19"),
        ("interpolate(Cz)", ["C3", "Cz", "C4"], "Too few channels"),
        ("interpolate(Oz)", OLD, "No channel or region Oz"),
        ("interpolate(onto=biosemi)", OLD, "Did you mean biosemi"),
        ("interpolate(onto=[T3, T7])", OLD, "each channel once"),
        ("bipolar", ["ch1", "ch2"], "No pair of the double banana"),
        ("bipolar([C3, Cz])", OLD, "not a pair"),
        ("bipolar([[T3, T7]])", OLD, "two different channels"),
        ("regions", ["ch1", "ch2"], "your own groups"),
        ("pick", OLD, "Say which channels"),
        ("pick(exclude=Oz)", OLD, "No channel or region Oz"),
        ("pick(C3, exclude=left)", OLD, "No channel is left"),
    ],
)
def test_refusals(spec, channels, message):
    with pytest.raises(EegloomError, match=message):
        run(spec, noise(channels))


def test_the_average_reference_leaves_out_bad_channels_as_mne_does():
    signal = noise(OLD, bads=["C3"])
    theirs = as_epochs(signal)
    theirs.info["bads"] = ["C3"]
    good = [name != "C3" for name in OLD]
    ours = run("reference", signal)
    assert_allclose(ours.data[:, good], theirs.set_eeg_reference().get_data()[:, good])
    assert ours.bads == ("C3",)
    with pytest.raises(EegloomError, match="reference includes C3"):
        run("reference([C3, C4])", signal)
    with pytest.raises(EegloomError, match="Every channel is marked"):
        run("reference", noise(OLD, bads=OLD))


@pytest.mark.parametrize("method", ["spline", "hjorth"])
def test_a_bad_channel_has_no_part_in_the_laplacian_of_the_others(method):
    signal, good = noise(OLD, bads=["Fp1", "C3"]), [c for c in OLD if c not in ("Fp1", "C3")]
    ours = run(f"laplacian({method})", signal)
    assert_allclose(ours.pick(good).data, run(f"laplacian({method})", signal.pick(good)).data)
    with pytest.raises(EegloomError, match="3 channels that are not marked as bad"):
        run(f"laplacian({method})", noise(OLD, bads=OLD[2:]))


@pytest.mark.parametrize("name", ["reference", "laplacian"])
def test_a_model_from_before_marks_counted_uses_every_channel(name, tmp_path):
    save_model(pipeline(name).fit(noise(OLD)), tmp_path / "new")
    with ZipFile(tmp_path / "new") as new, ZipFile(tmp_path / "old", "w") as old:
        for member in new.namelist():
            old.writestr(member, new.read(member).replace(b', "use_bads": false', b""))
    result = load_model(tmp_path / "old").transform(noise(OLD, bads=["C3"]))
    assert_array_equal(result.data, run(name, noise(OLD)).data)


def test_marks_reach_mne_and_a_model_names_the_marked_channel_that_it_needs():
    signal = noise(OLD, unit="uV")
    epochs = signal.replace(bads=["C3"]).to_mne()
    assert epochs.info["bads"] == ["C3"]
    with pytest.raises(EegloomError, match="C3, which these Epochs mark as bad"):
        pipeline("reference").fit(signal).transform(epochs)
