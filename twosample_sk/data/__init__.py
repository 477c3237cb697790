"""Any table, as typed columns or as two samples. Nothing here is public."""

from ._codes import as_codes as as_codes
from ._containers import (
    Container as Container,
    as_numbers as as_numbers,
    as_table as as_table,
    column_names as column_names,
    columns_of as columns_of,
    is_dask_frame as is_dask_frame,
    is_missing as is_missing,
    match_columns as match_columns,
    missing_values as missing_values,
    require_fitted_width as require_fitted_width,
    store_feature_names as store_feature_names,
)
from ._forms import (
    Arguments as Arguments,
    pool as pool,
    second_argument as second_argument,
)
from ._samples import (
    NAN_POLICIES as NAN_POLICIES,
    Samples as Samples,
    complete_rows as complete_rows,
    require_pairs as require_pairs,
    rows_as_fitted as rows_as_fitted,
)
from ._table import MIN_ROWS as MIN_ROWS, Table as Table, require_rows as require_rows
from ._text import printable as printable
from ._types import (
    Data as Data,
    Floats as Floats,
    Indices as Indices,
    Integers as Integers,
)
from ._values import (
    Categories as Categories,
    Numbers as Numbers,
    as_number as as_number,
    factorise as factorise,
)
