import numpy as np

from eegloom_sifting import peel


def test_each_mode_is_sifted_from_what_the_earlier_ones_left():
    def halve(rows):
        rows /= 2

    x = np.array([[1.0, -1.0, 3.0, -3.0]])
    np.testing.assert_allclose(peel(x + 7, 3, halve), [x / 2, x / 4, x / 8])
