"""Each reader of a file of labels, on the stages of one night and of thirty."""

import json
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat

from eegloom_recordings.readers import ReadOptions, read_labels
from tests.benchmarks.sweep._race import Race

SIZES = {"small": 1000, "large": 30_000}


def _write_table(path, stages):
    table = pd.DataFrame({"stage": stages})
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False)


def _write_xml(path, stages):
    pages = "".join(f"<SleepStage>{stage}</SleepStage>" for stage in stages)
    body = f"<EpochLength>30</EpochLength><SleepStages>{pages}</SleepStages>"
    path.write_text(f"<CMPStudyConfig>{body}</CMPStudyConfig>")


# The writer, the peer's name and the peer.
FORMATS = {
    "csv": (_write_table, "pandas", pd.read_csv),
    "tsv": (_write_table, "pandas", pd.read_table),
    "txt": (partial(np.savetxt, fmt="%d"), "NumPy", np.loadtxt),
    "xlsx": (_write_table, "pandas", pd.read_excel),
    "npy": (np.save, "NumPy", np.load),
    "npz": (lambda at, stages: np.savez(at, labels=stages), "NumPy", lambda at: dict(np.load(at))),
    "mat": (lambda at, stages: savemat(at, {"labels": stages}), "SciPy", loadmat),
    "xml": (_write_xml, "ElementTree", ElementTree.parse),
    "json": (
        lambda at, stages: at.write_text(json.dumps(stages.tolist())),
        "json",
        lambda at: json.loads(at.read_text()),
    ),
}


def races(folder):
    for extension, (write, peer_name, peer) in FORMATS.items():
        # XML and JSON hold no recordings, so their readers are timed here.
        kinds = ("labeller", "reader") if extension in ("xml", "json") else ("labeller",)
        covers = [f"{kind} {extension}" for kind in kinds]
        for size, count in SIZES.items():
            prepare = partial(_prepare, folder / f"stages.{extension}", write, peer, count)
            described = f"{size}: {count} labels"
            yield Race(f"read .{extension} of labels", described, peer_name, prepare, covers=covers)


def _prepare(path, write, peer, count):
    write(path, np.random.default_rng(0).integers(5, size=count))
    return partial(read_labels, path, None, ReadOptions()), partial(peer, path)
