"""The default metrics beside scikit-learn's, on one small fold."""

import numpy as np
from sklearn import metrics

from eegloom import Fold, pipeline
from tests.benchmarks._measuring import best_times, figure, print_header, print_row


def main(words):
    rng = np.random.default_rng(0)
    truth, values = np.arange(200) % 2, rng.standard_normal((200, 6))
    model = pipeline("lda").fit(values[:155], truth[:155])
    test, output = truth[155:], model.predict_proba(values[155:])
    fold = Fold("1", None, np.arange(45), test, output, {}, 155, 0, 0)

    def theirs():
        predicted = output.argmax(axis=1)
        metrics.balanced_accuracy_score(test, predicted)
        metrics.accuracy_score(test, predicted)
        metrics.roc_auc_score(test, output[:, 1])
        metrics.cohen_kappa_score(test, predicted)

    def fit_and_predict():
        model.fit(values[:155], truth[:155]).predict_proba(values[155:])

    times = best_times(lambda: fold.scores, theirs, fit_and_predict)
    print_header("Four scores (ms)", "scikit-learn's (ms)", "Fitting and testing `lda` (ms)")
    print_row(*(figure(1000 * seconds) for seconds in times))
