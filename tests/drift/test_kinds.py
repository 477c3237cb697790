import dask.dataframe as dd
import numpy as np
import pandas as pd

from twosample_sk import DriftDetector
from twosample_sk.data import Numbers
from twosample_sk.drift.columns import _column
from twosample_sk.drift.columns._numeric import Numeric


class Price(Numeric):
    """Text such as "3.5 EUR", which would otherwise be skipped as free text."""

    name = "price"

    def recognises(self, survey):
        return str(survey.column.values[0]).endswith(" EUR")

    def why_skipped(self, survey):
        return ""

    def read(self, column):
        amounts = np.array([float(text.split()[0]) for text in column.values])
        return Numbers(column.by_row(amounts, np.nan))

    def remarks(self, values, side):
        return [f"the {side} is in euros"]


def test_a_new_kind_of_column_is_one_class(rng, monkeypatch, tmp_path):
    monkeypatch.setattr(_column, "KINDS", [Price(), *_column.KINDS])
    reference, batch = (
        pd.DataFrame({"cost": [f"{v} EUR" for v in rng.normal(mean, size=200)]})
        for mean in (10, 12)
    )
    DriftDetector(random_state=0).fit(reference).save(tmp_path / "saved")
    detector = DriftDetector.load(tmp_path / "saved")
    for form in batch, dd.from_pandas(batch, 2):
        report = detector.check(form)
        column = report.columns["cost"]
        assert (column.kind, column.drifted) == ("price", True)
        assert column.reason.startswith("location: the batch is higher")
        assert column.reason.endswith("the batch is in euros")
        assert "<svg" in report.to_html()
