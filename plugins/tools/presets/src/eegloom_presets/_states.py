"""Presets for lasting states of the brain, whose epochs are windows with no cue."""

from eegloom.plugin import Preset, Signal
from eegloom_affect import mirrored_pairs
from eegloom_presets._parts import Branch, after, band, bands_between, chain, views
from eegloom_presets._views import cleaned, covariances, features, linear

_RHYTHMS = (1, 4, 8, 13, 30, 45)  # the edges of delta, theta, alpha, beta and gamma
# Classifiers would only limit a failed channel's features. This makes them say nothing, and the
# classifiers after it do not tame them again.
_CREDIBLE = "winsorise(discard=8)"
# A forest's log probabilities are smaller than a linear model's, so it is given more weight.
_FOREST = "forest(100, splits=random, tails=keep)"
_FEWEST_TO_POOL = 4  # channels


class MentalState(Preset, name="mental_state"):
    """Workload, rest, drowsiness and the like, from the rhythms, complexity and covariance.

    It removes hum and keeps 0.5 to 45 Hz. Unlike views then vote, since no one of them is best on
    all data: each channel's band powers and complexity, into logistic regression and into a forest;
    the same pooled over the channels; and the tangent space, with delays and in three bands. These
    differ more between people than between states, so they carry poorly to new people.

    With `recenter` it is **transductive**: each subject's features and covariances are aligned on
    that subject's own, without labels. That helps only if **each subject's epochs are passed
    together, with the states in like proportions**. Where a subject is in one state throughout, it
    removes that state and does worse than without.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.

    Args:
        recenter: Align each subject, by `recenter` and `scale_within`.
    """

    recenter: bool = False

    @property
    def uses_batch(self) -> bool:
        """Recentring looks at the other epochs of the subject."""
        return self.recenter

    def text(self, signal: Signal) -> str:
        if self.recenter:
            return chain(cleaned(signal), self._aligned_views(signal))
        pooled = ""
        if len(signal.channels) >= _FEWEST_TO_POOL:
            pooled = f"pool_channels | {_CREDIBLE} | evidence(logreg(0.1, tails=keep))"
        by_channel = _two_models(linear(signal, 10), 2, 4)
        voters = views(after(features(signal), by_channel, (pooled, 1)), covariances(signal, 0.3))
        return chain(cleaned(signal), voters)

    def _aligned_views(self, signal: Signal) -> str:
        scaled = f"{features(signal)} | {_CREDIBLE} | scale_within(None)"
        rhythms = f"bandpower({bands_between(signal, (4, 8, 13, 30))}) | {_CREDIBLE}"
        cautious, aligned = "evidence(logreg(0.01, tails=keep))", ""
        if len(signal.channels) > 1:
            aligned = "highpass(4) | repair | recenter | tangent | evidence(logreg)"
        return views(
            after(scaled, (f"evidence({linear(signal, 3)})", 1), (f"evidence({_FOREST})", 2)),
            (aligned, 2),
            (chain(band(signal, 4, 30), "recenter", rhythms, cautious), 2),
        )


class RestingState(Preset, name="resting_state"):
    """A trait of a person, such as a diagnosis, from windows of EEG at rest.

    Mains hum, which often differs between the sites where groups were recorded, is removed first.
    Band powers, complexity and the slope of the spectrum go into logistic regression and a forest,
    which vote with the tangent space: plain, with delays and in three bands. Most penalties are
    stronger than in `mental_state`, since a person's windows are all alike and the people are few.
    Leave whole people out, and use `--level subject` for a verdict on each. It is for research, and
    diagnoses nobody.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.
    """

    def text(self, signal: Signal) -> str:
        table = features(signal)
        if signal.duration >= 1 and signal.sfreq >= 100:  # enough frequencies to fit a line to
            table += " + aperiodic(max_peaks=0)"
        plain = "repair | tangent | evidence(logreg)" if len(signal.channels) > 1 else ""
        voters = views(
            after(table, _two_models(linear(signal, 3), 1, 2)),
            (plain, 2),
            covariances(signal, 0.09),
        )
        return chain(cleaned(signal), voters)


class Emotion(Preset, name="emotion"):
    """Classes of emotion, from differential entropy and its asymmetry between the hemispheres.

    It removes hum and keeps 0.5 to 45 Hz. The entropy in five bands, with its asymmetry if the
    channels' names show mirrored pairs, goes into logistic regression and a forest, which vote with
    the tangent space. **In its one trial, on anxiety across people, it scored at chance, and no
    accuracy is claimed.** Leave whole trials out: a trial's windows are alike whatever is felt. For
    a rating in place of classes, use `differential_entropy + asymmetry | ridge`.

    Source: Duan, Zhu and Lu 2013, for the features.
    """

    def text(self, signal: Signal) -> str:
        bands = bands_between(signal, _RHYTHMS)
        table = f"differential_entropy({bands})"
        if mirrored_pairs(signal.channels):
            table += f" + asymmetry({bands})"
        voters = views(
            after(table, _two_models(linear(signal, 30), 2, 3)),
            covariances(signal, 0.3),
        )
        return chain(cleaned(signal), voters)


def _two_models(model: str, weight: float, forest_weight: float) -> Branch:
    """A linear model and a forest, on features that are limited to their usual range."""
    return after(_CREDIBLE, (f"evidence({model})", weight), (f"evidence({_FOREST})", forest_weight))
