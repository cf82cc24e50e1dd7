"""Peers that are no dependency of any package. A row is left out unless its peer imports.

    pip install fcwt modewise neurokit2 mne-connectivity

fCWT's wheel also needs FFTW's single-precision libraries.
"""

import os
import sys
from importlib import import_module

import numpy as np

from tests.benchmarks.speed import Case, rows

os.environ["RAYON_NUM_THREADS"] = "1"  # modewise's threads, which threadpoolctl cannot limit


def _cwt(signal):
    """The coefficients alone, in single precision, with no power, bands or statistics."""
    import fcwt

    wavelet = fcwt.Morlet(2.0)
    scales = fcwt.Scales(wavelet, fcwt.FCWT_LINFREQS, int(signal.sfreq), 1, 45, 44)
    transform = fcwt.FCWT(wavelet, 1, False, True)
    coefficients = np.zeros((44, signal.shape[-1]), np.complex64)
    for x in rows(signal).astype(np.float32):
        transform.cwt(x, scales, coefficients)


def _emd(**options):
    def run(signal):
        import modewise

        return [modewise.emd(epoch, signal.sfreq, max_imfs=4, **options) for epoch in signal.data]

    return run


def _fuzzy_entropy(signal):
    from neurokit2 import entropy_fuzzy

    return [entropy_fuzzy(x, tolerance=0.2 * x.std())[0] for x in rows(signal)]


def _envelope_correlation(signal):
    """The peer does not filter, so this is less work than ours."""
    from mne_connectivity import envelope_correlation

    return envelope_correlation(signal.data, verbose=False)


def _imports(name):
    try:
        import_module(name)
    except ImportError as error:
        print(f"No rows for {name}: {error}", file=sys.stderr)
        return False
    return True


_BY_MODULE = {
    "fcwt": [Case("cwt", "fCWT", _cwt, 1.2, epochs=45)],
    "modewise": [
        Case("emd(n_imfs=4)", "modewise", _emd(stop="s_number"), 6, epochs=5),
        Case("emd(n_imfs=4, siftings=10)", "modewise", _emd(stop="fixed"), epochs=5),
    ],
    "neurokit2": [Case("fuzzy_entropy", "NeuroKit2", _fuzzy_entropy, 5, epochs=1)],
    "mne_connectivity": [
        Case(
            "envelope_correlation(bands=[[8, 13]])",
            "MNE-Connectivity",
            _envelope_correlation,
            5,
            epochs=5,
        )
    ],
}
CASES = [case for module, cases in _BY_MODULE.items() if _imports(module) for case in cases]
