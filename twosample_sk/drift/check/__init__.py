"""One check of a batch: the p-values, their correction, and the verdicts."""

from ._batch import Batch as Batch, read_columns as read_columns
from ._check import Check as Check
from ._corrections import CORRECTIONS as CORRECTIONS
from ._dask import read_dask_batch as read_dask_batch
