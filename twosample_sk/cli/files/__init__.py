"""Files and databases as tables. What their values mean is left to `data`."""

from ._names import Names as Names
from ._reader import (
    STANDARD_INPUT as STANDARD_INPUT,
    is_database as is_database,
    read_file as read_file,
)
from ._request import NoRows as NoRows
