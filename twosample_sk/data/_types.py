"""Names for the array types that pass between the parts of the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.int32]


# Whatever a user may pass as a sample: a list, an array, a series or a data frame.
Data: TypeAlias = Any
