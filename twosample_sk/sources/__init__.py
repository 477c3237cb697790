"""Tables that may be larger than memory, read in chunks. Nothing here is public."""

from ._arrow import ArrowDataset as ArrowDataset, DuckDBRelation as DuckDBRelation
from ._chunked import Chunked as Chunked
from ._delta import delta_source as delta_source
from ._recognition import as_source as as_source, opened as opened
from ._sampling import chained as chained, sampled as sampled
from ._source import (
    CHUNK_CELLS as CHUNK_CELLS,
    MEMORY_CELLS as MEMORY_CELLS,
    Range as Range,
    Source as Source,
    quoted_name as quoted_name,
)
