"""Presets for lasting states of the brain, whose epochs are windows with no cue."""

from eegloom.plugin import Preset, Signal
from eegloom_affect import mirrored_pairs
from eegloom_presets._parts import Branch, bandpass, chain, combine_views, list_bands, share_start
from eegloom_presets._views import clean, covariance_views, extract_features, logistic

_RHYTHMS = (1, 4, 8, 13, 30, 45)  # the edges of delta, theta, alpha, beta and gamma
# A classifier would only clip a failed channel's features. This step discards them, so the
# classifiers after it need not tame them again.
_CREDIBLE = "winsorise(discard=8)"
# A forest's log probabilities are smaller than a linear model's, so it is given more weight.
_FOREST = "forest(100, splits=random, tails=keep)"
_FEWEST_TO_POOL = 4  # channels


class MentalState(Preset, name="mental_state", repairs=True):
    """Workload, rest, drowsiness and the like, from the rhythms, complexity and covariance.

    It removes hum and keeps 0.5 to 45 Hz. Several classifiers then vote, since none is best on all
    data. Logistic regression and a forest see each channel's band powers and complexity. Further
    logistic regressions see those features pooled over the channels, the tangent space with
    delayed channels, and the tangent space in three bands. All these features differ more between
    people than between states, so expect a low score on new people.

    With `recenter` it is **transductive**: each subject's features and covariances are centred on
    that subject's own epochs, without labels. That helps only if **each subject's epochs are passed
    together, with the states in similar proportions**. If a subject is in one state throughout,
    centring removes that state, and the score falls.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.

    Args:
        recenter: Align each subject, by `recenter` and `scale_within`.
    """

    recenter: bool = False

    @property
    def uses_batch(self) -> bool:
        """True with `recenter`, which uses the other epochs of the subject."""
        return self.recenter

    def text(self, signal: Signal) -> str:
        if self.recenter:
            return chain(clean(signal), self._aligned_views(signal))
        pooled = ""
        if len(signal.channels) >= _FEWEST_TO_POOL:
            pooled = f"pool_channels | {_CREDIBLE} | evidence(logreg(0.1, tails=keep))"
        by_channel = _two_models(logistic(signal, 10), 2, 4)
        voters = combine_views(
            share_start(extract_features(signal), by_channel, (pooled, 1)),
            covariance_views(signal, 0.3),
        )
        return chain(clean(signal), voters)

    def _aligned_views(self, signal: Signal) -> str:
        scaled = f"{extract_features(signal)} | {_CREDIBLE} | scale_within(None)"
        rhythms = f"bandpower({list_bands(signal, (4, 8, 13, 30))}) | {_CREDIBLE}"
        cautious, aligned = "evidence(logreg(0.01, tails=keep))", ""
        if len(signal.channels) > 1:
            aligned = "highpass(4) | repair | recenter | tangent | evidence(logreg)"
        return combine_views(
            share_start(
                scaled, (f"evidence({logistic(signal, 3)})", 1), (f"evidence({_FOREST})", 2)
            ),
            (aligned, 2),
            (chain(bandpass(signal, 4, 30), "recenter", rhythms, cautious), 2),
        )


class RestingState(Preset, name="resting_state", repairs=True):
    """A trait of a person, such as a diagnosis, from windows of EEG at rest.

    Mains hum is removed first, because it often differs between the sites where groups were
    recorded. Logistic regression and a forest see band powers, complexity and the slope of the
    spectrum. They vote with three classifiers of the tangent space: plain, with delayed channels,
    and in three bands. Most are regularised more strongly than in `mental_state`, since there are
    few people and each person's windows are alike.

    Use folds that leave out whole people, and `--level subject` for a verdict on each. The preset
    is a research tool, and not for diagnosis.

    It depends on the sampling rate below 192 Hz, where the data is not resampled.
    """

    def text(self, signal: Signal) -> str:
        table = extract_features(signal)
        if signal.duration >= 1 and signal.sfreq >= 100:  # enough frequencies to fit a line to
            table += " + aperiodic(max_peaks=0)"
        plain = "repair | tangent | evidence(logreg)" if len(signal.channels) > 1 else ""
        voters = combine_views(
            share_start(table, _two_models(logistic(signal, 3), 1, 2)),
            (plain, 2),
            covariance_views(signal, 0.09),
        )
        return chain(clean(signal), voters)


class Emotion(Preset, name="emotion", repairs=True):
    """Classes of emotion, from differential entropy and its asymmetry between the hemispheres.

    It removes hum and keeps 0.5 to 45 Hz. Logistic regression and a forest see the entropy in five
    bands, and its asymmetry if the channels' names show mirrored pairs. They vote with classifiers
    of the tangent space.

    **In its only test, on anxiety across people, it scored at chance, and no accuracy is claimed.**
    Use folds that leave out whole trials, because a trial's windows are alike whatever the person
    feels. To predict a rating, use `differential_entropy + asymmetry | ridge` instead.

    Source: Duan, Zhu and Lu 2013, for the features.
    """

    def text(self, signal: Signal) -> str:
        bands = list_bands(signal, _RHYTHMS)
        table = f"differential_entropy({bands})"
        if mirrored_pairs(signal.channels):
            table += f" + asymmetry({bands})"
        voters = combine_views(
            share_start(table, _two_models(logistic(signal, 30), 2, 3)),
            covariance_views(signal, 0.3),
        )
        return chain(clean(signal), voters)


def _two_models(model: str, weight: float, forest_weight: float) -> Branch:
    """Limit the features to their usual range, and give them to a linear model and a forest."""
    return share_start(
        _CREDIBLE, (f"evidence({model})", weight), (f"evidence({_FOREST})", forest_weight)
    )
