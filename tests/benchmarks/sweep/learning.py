"""Selectors and classifiers of plain tables, for classes and for a continuous target.

Each is fitted, and then transforms or predicts its training table. A peer standardises the
features where ours does, and that counts towards its time. No peer tames heavy tails, checks names
or takes fingerprints, as a pipeline of ours does. Where no library has the method, the peer is the
nearest one that scikit-learn has.
"""

from functools import partial
from itertools import product

import numpy as np
from scipy.stats import ttest_ind
from sklearn import cluster, decomposition, ensemble, linear_model, neighbors, svm
from sklearn import feature_selection as selection
from sklearn.base import is_classifier, is_regressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import KBinsDiscretizer, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from tests.benchmarks.sweep._race import Race, fit_and_apply, name_steps

SIZES = {"small": (120, 40), "large": (3000, 300)}
SLOW_SIZES = {"small": (120, 20), "large": (600, 60)}  # for searches and ensembles


def make_table(epochs, width, classes):
    """Correlated features, of which a quarter are powers. With no classes it is continuous."""
    rng = np.random.default_rng(1)
    hidden = rng.standard_normal((epochs, 12))
    x = hidden @ rng.standard_normal((12, width)) / 3 + rng.standard_normal((epochs, width))
    x[:, ::4] = np.exp(x[:, ::4] / 2)
    y = hidden[:, 0] + hidden[:, 1] * hidden[:, 2] / 2 + rng.standard_normal(epochs) / 2
    return x, (_cut(y, classes) if classes else y)


def _cut(y, classes=4):
    return y.argsort().argsort() * classes // len(y) if y.dtype.kind == "f" else y


def _standardise(x):
    return (x - x.mean(axis=0)) / x.std(axis=0)


# A peer is its name, and a function of the table and the target.


def estimator(model):
    def run(x, y):
        x = _standardise(x)
        model.fit(x, y)
        (model.predict if is_classifier(model) or is_regressor(model) else model.transform)(x)

    return type(model).__name__, run


def function(run):
    return run.__doc__, run


def ranking(score):
    return score.__name__, selection.SelectKBest(score).fit_transform


def scoring(model):
    """What a search library does for 30 subsets, with nothing spent on choosing them."""

    def run(x, y):
        x = _standardise(x)
        for subset in np.random.default_rng(0).random((30, x.shape[1])) < 0.5:
            cross_val_score(model, x[:, subset], y)

    return "cross_val_score alone", run


def eliminating(model):
    return estimator(selection.RFE(model, n_features_to_select=5, step=5))


def forward(model):
    return estimator(selection.SequentialFeatureSelector(model, n_features_to_select=2))


def lars_to_ten(x, y):
    """lars_path"""
    linear_model.lars_path(_standardise(x), y - y.mean(), max_iter=10, method="lasso")


def group_lasso(x, y):
    """MultiTaskLassoCV"""
    linear_model.MultiTaskLassoCV(eps=0.01, alphas=40).fit(_standardise(x), np.eye(4)[y])


def welch(x, y):
    """SciPy's ttest_ind"""
    ttest_ind(x[y == 0], x[y == 1], equal_var=False)


def binned_information(x, y):
    """mutual_info_classif on bins"""
    bins = KBinsDiscretizer(4, encode="ordinal").fit_transform(x).astype(int)
    selection.mutual_info_classif(bins, _cut(y), discrete_features=True)


def greedy_information(x, y):
    """ten rounds of mutual_info_classif"""
    bins = KBinsDiscretizer(3, encode="ordinal").fit_transform(x).astype(int)
    for other in (_cut(y), *bins.T[:9]):
        selection.mutual_info_classif(bins, other, discrete_features=True)


def stumps(x, y):
    """a small tree for each feature"""
    for column in x.T:
        DecisionTreeClassifier(max_depth=2).fit(column[:, None], _cut(y))


def nearest(x, y):
    """NearestNeighbors alone"""
    parts = [x] if y.dtype.kind == "f" else [x[y == label] for label in np.unique(y)]
    for part in parts:
        neighbors.NearestNeighbors(n_neighbors=11, p=1).fit(part).kneighbors(x[:1000])


def clip(x, y):
    """NumPy's quantile and clip"""
    np.clip(x, *np.quantile(x, [0.01, 0.99], axis=0))


def project(x, y):
    """LinearDiscriminantAnalysis"""
    LinearDiscriminantAnalysis("eigen", "auto").fit_transform(x, y)


def minisom(x, y):
    """MiniSom"""
    from minisom import MiniSom

    x, som = _standardise(x), MiniSom(8, 8, x.shape[1], random_seed=0)
    som.train(x, 2000)
    som.labels_map(x, y)


LDA = LinearDiscriminantAnalysis("lsqr", "auto")
RIDGE, LOGISTIC = linear_model.Ridge(10), linear_model.LogisticRegression(class_weight="balanced")
SVC, LINEAR_SVC = (svm.SVC(kernel=kernel, class_weight="balanced") for kernel in ("rbf", "linear"))
CLASSIFIER_FOREST = ensemble.RandomForestClassifier(30)
REGRESSION_FOREST = ensemble.RandomForestRegressor(30, max_features="sqrt")
BOOSTING = ensemble.HistGradientBoostingClassifier(
    max_depth=4, max_features=0.3, l2_regularization=1, min_samples_leaf=20, max_bins=63
)
MLP = MLPClassifier([64], alpha=1, learning_rate_init=0.005, max_iter=50)
TUNED_LOGISTIC = linear_model.LogisticRegressionCV(Cs=np.logspace(-4, 2, 7), cv=KFold())
MEMBERS = [("logreg", LOGISTIC), ("nb", GaussianNB())]
SWARM, WALK = "(population=10, generations=2)", "(moves=15, generations=2)"
SEARCHES = [f"{name}{SWARM}" for name in ("ga", "nsga2", "pso", "ant_colony")]
SEARCHES += [f"annealing{WALK}", f"tabu{WALK}"]

# The pipelines, the numbers of classes (0 for a continuous target), and the peer.
QUICK = [
    (["anova", "anova(tails=keep)", "fisher"], (2, 4), ranking(selection.f_classif)),
    (["anova", "anova(tails=keep)", "fisher", "ttest"], (0,), ranking(selection.f_regression)),
    (["ttest"], (2,), function(welch)),
    (["info_gain"], (4, 0), function(binned_information)),
    (["one_r"], (4, 0), function(stumps)),
    (["mutual_info"], (4,), ranking(selection.mutual_info_classif)),
    (["mutual_info"], (0,), ranking(selection.mutual_info_regression)),
    (["relieff"], (2, 0), function(nearest)),
    (["lasso(k=10)", "lasso(k=10, tails=keep)"], (2, 0), function(lars_to_ten)),
    (["lasso"], (2, 0), estimator(linear_model.LassoCV(eps=0.01, alphas=40))),
    (["stepwise_lda"], (2, 0), estimator(linear_model.LassoLarsIC())),
    (["pca", "pca(tails=keep)"], (2,), estimator(decomposition.PCA(0.95))),
    (["scale"], (2,), ("StandardScaler", StandardScaler().fit_transform)),
    (["winsorise"], (2,), function(clip)),
    (["lda_projection"], (4,), function(project)),
    (["lda"], (2, 4), estimator(LDA)),
    (["logreg", "logreg(tails=keep)"], (2, 4), estimator(LOGISTIC)),
    (["nb", "nb(tails=keep)"], (4,), estimator(GaussianNB())),
    (["knn"], (4,), estimator(neighbors.KNeighborsClassifier())),
    (["kmeans"], (4,), estimator(cluster.KMeans(4, n_init=10))),
    (["svm"], (2, 4), estimator(SVC)),
    (["ridge(alpha=10)", "ridge(alpha=10, tails=keep)"], (0,), estimator(RIDGE)),
    (["ridge"], (0,), estimator(linear_model.RidgeCV(np.logspace(-2, 7, 19)))),
]
SLOW = [
    (SEARCHES, (2,), scoring(LDA)),
    (SEARCHES, (0,), scoring(RIDGE)),
    (["ga(population=10, generations=2, estimator=svm)"], (4,), scoring(SVC)),
    (["mrmr", "cfs", "consistency"], (4, 0), function(greedy_information)),
    (["lasso"], (4,), function(group_lasso)),
    (["rfe(k=5, drop=5)"], (4,), eliminating(LDA)),
    (["rfe(k=5, drop=5)"], (0,), eliminating(RIDGE)),
    (["rfe(k=5, drop=5, estimator=logreg)"], (2,), eliminating(LOGISTIC)),
    (["rfe(k=5, drop=5, estimator=svm(kernel=linear))"], (4,), eliminating(LINEAR_SVC)),
    (["sfs(k=2)"], (2,), forward(LDA)),
    (["sfs(k=2)"], (0,), forward(RIDGE)),
    (["feature_ica(n_components=5)"], (2,), estimator(decomposition.FastICA(5))),
    (["importance(n_trees=30)"], (4,), estimator(selection.SelectFromModel(CLASSIFIER_FOREST))),
    (["importance(n_trees=30)"], (0,), estimator(selection.SelectFromModel(REGRESSION_FOREST))),
    (["svm(kernel=linear)"], (2,), estimator(LINEAR_SVC)),
    (["logreg(C=auto)"], (2,), estimator(TUNED_LOGISTIC)),
    (["forest(n_trees=30)"], (4,), estimator(CLASSIFIER_FOREST)),
    (["boosting"], (2,), estimator(BOOSTING)),
    (["mlp(passes=50)"], (4,), estimator(MLP)),
    (["som(size=8, iterations=2000)"], (4,), function(minisom)),
    (["stack([logreg, nb])"], (4,), estimator(ensemble.StackingClassifier(MEMBERS))),
    (
        ["vote([logreg, nb])", "evidence(logreg) + evidence(nb) | consensus"],
        (4,),
        estimator(ensemble.VotingClassifier(MEMBERS, voting="soft")),
    ),
]


def races(folder):
    for jobs, sizes in ((QUICK, SIZES), (SLOW, SLOW_SIZES)):
        for specs, targets, (peer_name, peer) in jobs:
            for spec, classes, (size, shape) in product(specs, targets, sizes.items()):
                target = f"{classes} classes" if classes else "continuous"
                described, covers = f"{size}: {shape[0]} × {shape[1]}", name_steps(spec)
                prepare = partial(_prepare, spec, peer, shape, classes)
                yield Race(f"`{spec}`, {target}", described, peer_name, prepare, covers=covers)


def _prepare(spec, peer, shape, classes):
    x, y = make_table(*shape, classes)
    return fit_and_apply(spec, x, y), partial(peer, x, y)
