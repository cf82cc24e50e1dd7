"""Selectors and classifiers beside scikit-learn, for classes and for a continuous target.

A selector is fitted. A classifier is fitted, and then predicts its training table. Each peer is
given the standardised features where ours standardises, and that counts towards its time. No peer
tames heavy tails, checks names or takes fingerprints, as a pipeline of ours does.
"""

import warnings
from functools import partial

import numpy as np
from sklearn import decomposition, ensemble, linear_model, neighbors, svm
from sklearn import feature_selection as selection
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import KBinsDiscretizer, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import eegloom
from tests.benchmarks.sweep._race import Race

SIZES = {"small": (120, 40), "large": (3000, 300)}
SLOW_SIZES = {"small": (120, 20), "large": (600, 60)}  # for searches and ensembles
SHRUNK = partial(LinearDiscriminantAnalysis, "lsqr", "auto")
BALANCED = {"class_weight": "balanced"}


def table(epochs, width, classes):
    """Correlated features, of which a quarter are powers. With no classes it is continuous."""
    rng = np.random.default_rng(1)
    hidden = rng.standard_normal((epochs, 12))
    x = hidden @ rng.standard_normal((12, width)) / 3 + rng.standard_normal((epochs, width))
    x[:, ::4] = np.exp(x[:, ::4] / 2)
    y = hidden[:, 0] + hidden[:, 1] * hidden[:, 2] / 2 + rng.standard_normal(epochs) / 2
    return x, (y.argsort().argsort() * classes // epochs if classes else y)


def fitting(model):
    """The peer that fits a scikit-learn estimator, and lets it predict."""

    def run(x, y):
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        model.fit(x, y).predict(x)

    return run


def selecting(model):
    return lambda x, y: model.fit((x - x.mean(axis=0)) / x.std(axis=0), y)


def lars_to_ten(x, y):
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    linear_model.lars_path(x, y - y.mean(), max_iter=10, method="lasso")


def group_lasso(x, y):
    selecting(linear_model.MultiTaskLassoCV(eps=0.01, alphas=40))(x, np.eye(y.max() + 1)[y])


def welch(x, y):
    from scipy.stats import ttest_ind

    ttest_ind(x[y == 0], x[y == 1], equal_var=False)


def binned_information(x, y):
    bins = KBinsDiscretizer(4, encode="ordinal").fit_transform(x).astype(int)
    selection.mutual_info_classif(bins, y, discrete_features=True)


def stumps(x, y):
    for column in x.T:
        DecisionTreeClassifier(max_depth=2).fit(column[:, None], y)


def nearest_by_class(x, y):
    """Only the search for neighbours, which is most of ReliefF."""
    for label in np.unique(y):
        finder = neighbors.NearestNeighbors(n_neighbors=11, metric="manhattan")
        finder.fit(x[y == label]).kneighbors(x[:1000])


def map_of(x, y):
    from minisom import MiniSom

    x = (x - x.mean(axis=0)) / x.std(axis=0)
    som = MiniSom(8, 8, x.shape[1], random_seed=0)
    som.train(x, 2000)
    som.labels_map(x, y)


def greedy_information(x, y):
    """mRMR's ten rounds, by scikit-learn's mutual information."""
    bins = KBinsDiscretizer(3, encode="ordinal").fit_transform(x).astype(int)
    rate = partial(selection.mutual_info_classif, bins, discrete_features=True)
    relevance, shared, chosen = rate(y), np.zeros(x.shape[1]), []
    for count in range(10):
        shared += rate(bins[:, chosen[-1]]) if chosen else 0
        merits = relevance - shared / max(count, 1)
        merits[chosen] = -np.inf
        chosen.append(merits.argmax())


def scoring(model):
    """What a search library does for 30 subsets, with nothing spent on choosing them."""

    def run(x, y):
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        for subset in np.random.default_rng(0).random((30, x.shape[1])) < 0.5:
            cross_val_score(model, x[:, subset], y)

    return run


def eliminating(model):
    return selecting(selection.RFE(model, n_features_to_select=5, step=5))


def forward(model):
    return selecting(selection.SequentialFeatureSelector(model, n_features_to_select=2))


# The pipeline, the numbers of classes (0 for a continuous target), the peer's name and the peer.
QUICK = [
    ("anova", (2, 4), "f_classif", selection.f_classif),
    ("anova", (0,), "f_regression", selection.f_regression),
    ("fisher", (2,), "f_classif", selection.f_classif),
    ("ttest", (2,), "SciPy's ttest_ind", welch),
    ("info_gain", (4,), "mutual_info_classif on bins", binned_information),
    ("one_r", (4,), "a small tree for each feature", stumps),
    ("mutual_info", (4,), "mutual_info_classif", selection.mutual_info_classif),
    ("mutual_info", (0,), "mutual_info_regression", selection.mutual_info_regression),
    ("relieff", (2,), "NearestNeighbors alone", nearest_by_class),
    ("lasso(k=10)", (2, 0), "lars_path", lars_to_ten),
    ("lasso", (2, 0), "LassoCV", selecting(linear_model.LassoCV(eps=0.01, alphas=40))),
    ("pca", (2,), "PCA", selecting(decomposition.PCA(0.95))),
    ("scale", (2,), "StandardScaler", StandardScaler().fit_transform),
    ("lda_projection", (4,), "LDA", selecting(LinearDiscriminantAnalysis("eigen", "auto"))),
    ("lda", (2, 4), "LDA", fitting(SHRUNK())),
    ("logreg", (2, 4), "LogisticRegression", fitting(linear_model.LogisticRegression(**BALANCED))),
    ("nb", (4,), "GaussianNB", fitting(GaussianNB())),
    ("knn", (4,), "KNeighborsClassifier", fitting(neighbors.KNeighborsClassifier())),
    ("svm", (2, 4), "SVC", fitting(svm.SVC(**BALANCED))),
    ("ridge(alpha=10)", (0,), "Ridge", fitting(linear_model.Ridge(10))),
    ("ridge", (0,), "RidgeCV", fitting(linear_model.RidgeCV(np.logspace(-2, 7, 19)))),
]
FOREST = {"n_estimators": 30, "max_features": "sqrt"}
BOOSTING = {"max_depth": 4, "max_features": 0.3, "l2_regularization": 1, "min_samples_leaf": 10}
SCORING = "cross_val_score alone"
SEARCHES = [
    f"{name}(population=10, generations=2)" for name in ("ga", "nsga2", "pso", "ant_colony")
]
SEARCHES += [f"{name}(moves=15, generations=2)" for name in ("annealing", "tabu")]
MEMBERS = [("logreg", linear_model.LogisticRegression()), ("nb", GaussianNB())]
SLOW = [
    *((spec, (2,), SCORING, scoring(SHRUNK())) for spec in SEARCHES),
    ("ga(population=10, generations=2)", (0,), SCORING, scoring(linear_model.Ridge())),
    ("ga(population=10, generations=2, estimator=svm)", (4,), SCORING, scoring(svm.SVC())),
    ("mrmr", (4,), "mutual_info_classif on bins", greedy_information),
    # No library has these three, so the peers are the nearest methods that one has.
    ("cfs", (4,), "mRMR by mutual_info_classif", greedy_information),
    ("consistency", (4,), "mRMR by mutual_info_classif", greedy_information),
    ("stepwise_lda", (2, 0), "LassoLarsIC", selecting(linear_model.LassoLarsIC())),
    ("vote([logreg, nb])", (4,), "VotingClassifier", fitting(ensemble.VotingClassifier(MEMBERS))),
    (
        "stack([logreg, nb])",
        (4,),
        "StackingClassifier",
        fitting(ensemble.StackingClassifier(MEMBERS)),
    ),
    ("lasso", (4,), "MultiTaskLassoCV", group_lasso),
    ("rfe(k=5, drop=5)", (4,), "RFE", eliminating(SHRUNK())),
    ("rfe(k=5, drop=5)", (0,), "RFE", eliminating(linear_model.Ridge())),
    (
        "rfe(k=5, drop=5, estimator=logreg)",
        (2,),
        "RFE",
        eliminating(linear_model.LogisticRegression()),
    ),
    (
        "rfe(k=5, drop=5, estimator=svm(kernel=linear))",
        (4,),
        "RFE",
        eliminating(svm.SVC(kernel="linear")),
    ),
    ("sfs(k=2)", (2,), "SequentialFeatureSelector", forward(SHRUNK())),
    ("sfs(k=2)", (0,), "SequentialFeatureSelector", forward(linear_model.Ridge())),
    ("svm(kernel=linear)", (2,), "SVC", fitting(svm.SVC(kernel="linear", **BALANCED))),
    (
        "logreg(C=auto)",
        (2,),
        "LogisticRegressionCV",
        fitting(linear_model.LogisticRegressionCV(Cs=np.logspace(-4, 2, 7), cv=KFold())),
    ),
    ("feature_ica(n_components=5)", (2,), "FastICA", selecting(decomposition.FastICA(5))),
    (
        "importance(n_trees=30)",
        (0,),
        "RandomForestRegressor",
        selecting(ensemble.RandomForestRegressor(**FOREST)),
    ),
    (
        "forest(n_trees=30)",
        (4,),
        "RandomForestClassifier",
        fitting(ensemble.RandomForestClassifier(**FOREST)),
    ),
    (
        "boosting",
        (2,),
        "HistGradientBoosting",
        fitting(ensemble.HistGradientBoostingClassifier(**BOOSTING)),
    ),
    (
        "mlp(passes=50)",
        (4,),
        "MLPClassifier",
        fitting(MLPClassifier([64], alpha=1, learning_rate_init=0.005, max_iter=50)),
    ),
    ("som(size=8, iterations=2000)", (4,), "MiniSom", map_of),
]


def races(folder):
    for jobs, sizes in ((QUICK, SIZES), (SLOW, SLOW_SIZES)):
        for spec, targets, peer_name, peer in jobs:
            for classes in targets:
                for size, shape in sizes.items():
                    target = f"{classes} classes" if classes else "continuous"
                    described = f"{size}: {shape[0]} × {shape[1]}, {target}"
                    prepare = partial(_sides, spec, peer, shape, classes)
                    yield Race(f"`{spec}`", described, peer_name, prepare)


def _sides(spec, peer, shape, classes):
    (x, y), model = table(*shape, classes), eegloom.pipeline(spec, n_jobs=1)

    def ours():
        model.fit(x, y)
        if hasattr(model, "predict"):
            model.predict(x)

    # A model warns that these are its training epochs, and a peer that it used all its passes.
    return _quietly(ours), _quietly(partial(peer, x, y))


def _quietly(function):
    def run():
        with warnings.catch_warnings(action="ignore"):
            function()

    return run
