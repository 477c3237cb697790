"""
The direction that separates two samples
========================================

On several columns the smooth test finds a direction in which the samples differ. Here
are two grape varieties of scikit-learn's wine data, seen along it.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine

from twosample_sk import SmoothTest
from twosample_sk.plotting import ProjectionDisplay

rows, variety = load_wine(return_X_y=True)
test = SmoothTest().fit(rows[variety == 0, :4], rows[variety == 1, :4])
ProjectionDisplay.from_estimator(test)

plt.show()
