"""Files of any format as Arrow tables. What their values mean is left to `data`."""

from ._names import Names as Names
from ._reader import STANDARD_INPUT as STANDARD_INPUT, read_file as read_file
from ._request import NoRows as NoRows
