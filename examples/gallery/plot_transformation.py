"""
Only a change of units
======================

Temperatures in Fahrenheit and in Celsius look unlike, until the transformation test
has fitted a shift and a scale.
"""

import matplotlib.pyplot as plt
import numpy as np

from twosample_sk import TransformationTest
from twosample_sk.plotting import TransformationDisplay

one, other = np.random.default_rng(0).gamma(4, 4, (2, 500))
TransformationDisplay.from_estimator(TransformationTest().fit(32 + 1.8 * one, other))

plt.show()
