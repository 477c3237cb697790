"""
A ripple in a density
=====================

Y has the mean and nearly the spread of X. The smooth test's fifth component finds what
differs, and the components together estimate the ratio of the two densities.
"""

import matplotlib.pyplot as plt

from twosample_sk import SmoothTest
from twosample_sk.datasets import make_two_samples
from twosample_sk.plotting import SmoothComponentsDisplay

X, Y = make_two_samples("ripple", 400, random_state=0)
SmoothComponentsDisplay.from_estimator(SmoothTest().fit(X, Y))

plt.show()
