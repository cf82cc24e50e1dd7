import pandas as pd
import pytest
from scipy import stats

from tests import data

ARITHMETIC = str(data.DATA / "mental-arithmetic/Subject{subject}_{label}.edf")
CHILDREN = str(data.DATA / "adhd/{label}/{subject}.mat")


def test_arithmetic_lowers_parietal_alpha(cli):
    result = cli("contrast", ARITHMETIC, "--tmax", 58, "--window", 4, "-p", "bandpower", "--json")
    effect = result["effects"][0]
    assert effect["feature"] == "bandpower.alpha.log@Pz"
    assert (effect["test"], effect["n_a"], effect["direction"]) == ("paired t", 8, "higher in 1")
    assert effect["ci_high"] < 0


def test_children_are_counted_as_scipy_counts_their_means(cli, tmp_path):
    features = [CHILDREN, "--sfreq", 128, "--window", 4, "-p", "logvar"]
    cli("extract", *features, "-o", tmp_path / "table.csv")
    cli("contrast", *features, "-o", tmp_path / "effects.csv")
    means = (
        pd.read_csv(tmp_path / "table.csv").groupby(["label", "subject"]).mean(numeric_only=True)
    )
    effects = pd.read_csv(tmp_path / "effects.csv")
    means = means[effects["feature"]]
    theirs = stats.ttest_ind(means.loc["Control"], means.loc["ADHD"], equal_var=False)
    assert set(effects["n_a"]) == {30}
    assert effects["p"].tolist() == pytest.approx(theirs.pvalue)
