"""
Which quantiles moved?
======================

The slow half of the requests got slower, and the quick half stayed as it was. The
band is clear of 0 only where something has changed.
"""

import matplotlib.pyplot as plt
import numpy as np

from twosample_sk.plotting import ShiftFunctionDisplay

before, after = np.random.default_rng(0).lognormal(4, 0.5, (2, 2000))
after += 0.6 * (after - 55).clip(0)
ShiftFunctionDisplay.from_samples(before, after)

plt.show()
