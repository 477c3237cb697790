"""One check of a batch: the p-values, their correction, and the verdicts."""

from ._batch import read_batch as read_batch, read_table as read_table
from ._check import Check as Check
from ._corrections import CORRECTIONS as CORRECTIONS
from ._dask import read_dask_batch as read_dask_batch
