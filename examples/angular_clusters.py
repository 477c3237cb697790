"""Clustering by the angular distance, when a few rows are wild.

The data is the Wine set of Forina and others, which comes with scikit-learn.
"""

from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import RobustScaler

from twosample_sk import angular_distances

rows, grape = load_wine(return_X_y=True)
rows = RobustScaler().fit_transform(rows)
rows[::20] *= 50  # far rows get Euclidean clusters to themselves

print("Agreement of three clusters with the three grapes (1 is perfect, 0 is chance):")
for name, metric, X in [
    ("Euclidean", "euclidean", rows),
    ("angular", "precomputed", angular_distances(rows)),
]:
    clusters = AgglomerativeClustering(3, metric=metric, linkage="average").fit(X)
    print(f"  {name} distance: {adjusted_rand_score(grape, clusters.labels_):.2f}")
