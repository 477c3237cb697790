"""
A few far values
================

A twentieth of Y lies far out. The higher-order KS test shows the function on whose
mean the samples differ most.
"""

import matplotlib.pyplot as plt

from twosample_sk import HigherOrderKSTest
from twosample_sk.datasets import make_two_samples
from twosample_sk.plotting import WitnessDisplay

X, Y = make_two_samples("outliers", 600, random_state=0)
WitnessDisplay.from_estimator(HigherOrderKSTest().fit(X, Y))

plt.show()
