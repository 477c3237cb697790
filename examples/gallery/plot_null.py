"""
Where a p-value comes from
==========================

The statistic of the real samples, beside its values when the rows are shuffled
between them. The p-value is the share of those values that reach it.
"""

import matplotlib.pyplot as plt

from twosample_sk import EnergyTest
from twosample_sk.datasets import make_two_samples
from twosample_sk.plotting import NullDistributionDisplay

X, Y = make_two_samples("shift", 200, effect=0.3, random_state=0)
NullDistributionDisplay.from_estimator(EnergyTest(random_state=0).fit(X, Y).calibrate())

plt.show()
