"""Compilation, random streams, and safe writing of files."""

from ._compile import kernel as kernel, reordering_kernel as reordering_kernel
from ._files import write_atomically as write_atomically
from ._progress import (
    progress as progress,
    progress_on_a_terminal as progress_on_a_terminal,
    waiting as waiting,
)
from ._random import (
    Seed as Seed,
    seeded as seeded,
    stream as stream,
    substream as substream,
)
