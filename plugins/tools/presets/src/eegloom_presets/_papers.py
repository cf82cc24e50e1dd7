"""The systems of two papers, as their authors built them."""

from eegloom.plugin import Count, Preset, Signal
from eegloom_presets._parts import bandpass, chain


class Amarasinghe(Preset, name="amarasinghe", example="amarasinghe(population=6, generations=2)"):
    """Raw voltages, channels chosen by a genetic algorithm, and an SVM.

    The fitness is the mean of accuracy and each class's precision, from an RBF SVM with C = 1. The
    paper scores it on the test records; here it comes from inner folds of the training data. The
    paper's records are single samples, which epochs one sample long reproduce. It is here for
    comparison: on longer epochs, band powers serve far better than voltages.

    Cost: up to population × generations × 5 fits of an SVM on channels × samples features.

    Args:
        population: The subsets of channels in each generation.
        generations: The most generations. The paper does not state its number.

    Source: Amarasinghe, Sivils and Manic 2016.
    """

    population: Count = 100
    generations: Count = 50

    def text(self, signal: Signal) -> str:
        search = (
            f"ga(population={self.population}, generations={self.generations}, by=channel, "
            "estimator=svm, fitness=accuracy_precision, distinct=False)"
        )
        return chain("samples", search if len(signal.channels) > 1 else "", "svm")


class Chenane(Preset, name="chenane"):
    """The RMS of short Fourier transforms, and a self-organising map for each channel, fused.

    The paper filters its recordings without stating the band; here it is 1 to 45 Hz.

    Source: Chenane, Touati, Boubchir and Daachi 2019.
    """

    def text(self, signal: Signal) -> str:
        return chain(bandpass(signal, 1, 45), "fft_rms | som_fusion")
