"""
Stopping early
==============

A sequential test looks after each group of rows, and stops when its statistic crosses
the boundary.
"""

import matplotlib.pyplot as plt

from twosample_sk import GroupSequentialTest
from twosample_sk.datasets import make_two_samples
from twosample_sk.plotting import SequentialDisplay

X, Y = make_two_samples("shift", 50, effect=0.9, random_state=0)
SequentialDisplay.from_estimator(GroupSequentialTest(random_state=0).fit(X, Y))

plt.show()
