"""One check of a batch: the p-values, their correction, and the verdicts."""

from ._anomalies import find_anomalies as find_anomalies
from ._batch import Batch as Batch, read_batch as read_batch, read_table as read_table
from ._budget import Budget as Budget
from ._check import Check as Check
from ._corrections import CORRECTIONS as CORRECTIONS
from ._dask import (
    aligned_frame as aligned_frame,
    map_partitions as map_partitions,
    partition_draws as partition_draws,
    read_dask_batch as read_dask_batch,
    without_values as without_values,
)
from ._joint import Joint as Joint
from ._order import ranked as ranked, skipped_reports as skipped_reports
from ._repeats import row_hashes as row_hashes
