"""Clustering by the angular distance, when a few rows are wild.

The data is the Wine set of Forina and others, which comes with scikit-learn.
"""

from sklearn.cluster import KMeans
from sklearn.datasets import load_wine
from sklearn.decomposition import KernelPCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import RobustScaler

from twosample_sk import angular_distances

rows, grape = load_wine(return_X_y=True)
rows = RobustScaler().fit_transform(rows)
rows[::20] *= 50  # far rows get Euclidean clusters to themselves

# One minus the angular distance is a kernel, so it gives coordinates for k-means.
embedded = KernelPCA(2, kernel="precomputed").fit_transform(1 - angular_distances(rows))

print("Agreement of three clusters with the three grapes (1 is perfect, 0 is chance):")
for name, X in ("Euclidean", rows), ("angular", embedded):
    clusters = KMeans(3, n_init=10, random_state=0).fit_predict(X)
    print(f"  {name} distance: {adjusted_rand_score(grape, clusters):.2f}")
