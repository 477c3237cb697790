"""Are malignant nuclei just larger than benign ones, or is there more to it?

The data is the Breast Cancer Wisconsin (Diagnostic) set of Wolberg, Street and
Mangasarian, which comes with scikit-learn.
"""

from sklearn.datasets import load_breast_cancer

from twosample_sk import SmoothTest, TransformationTest

data = load_breast_cancer()
area = data.data[:, list(data.feature_names).index("mean area")]
malignant, benign = area[data.target == 0], area[data.target == 1]

print("The area of cell nuclei: are malignant ones like benign ones...")
same = SmoothTest(random_state=0).fit(malignant, benign).calibrate()
print(f"  {'as they are?':42} p = {same.pvalue_:.3f}")
for family in "location", "scale", "location-scale", "log-location-scale":
    test = TransformationTest(family, random_state=0).fit(malignant, benign).calibrate()
    question = f"after a change of {family}?"
    print(f"  {question:42} p = {test.pvalue_:.3f}, theta = {test.theta_.round(2)}")
print("A p of 0.05 or less means that no change of that kind explains the difference.")
