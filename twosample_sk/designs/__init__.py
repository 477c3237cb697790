"""What may be exchanged under the null: rows, rows within strata, pairs or signs."""

from ._blocks import RowsInBlocks as RowsInBlocks, WithinBlocks as WithinBlocks
from ._design import Design as Design, Sampling as Sampling
from ._pairs import Pairs as Pairs, Unpaired as Unpaired
from ._rows import IndependentRows as IndependentRows
from ._separate import Labelled as Labelled, SeparateSamples as SeparateSamples
from ._signs import Signs as Signs
