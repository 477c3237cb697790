import numpy as np

from twosample_sk.cli._arguments import parser
from twosample_sk.cli.files import read_file
from twosample_sk.sources import Source

from ..drift.tables import customers


def table(seed, n_rows):
    rows = customers(np.random.default_rng(seed), n_rows)
    cities = rows.city.replace({"Lima": "São Paulo, SP"})
    return rows.assign(city=cities, income=300 * rows.income).round(2)


REFERENCE, BATCH = table(0, 200), table(1, 80)


CLEAN = BATCH.to_csv(index=False)


def saved(frame=BATCH, **options):
    return frame.to_csv(index=False, **options)


def rows_in(name, *flags):
    """Return what the command reads, as a pandas frame."""
    table = read_file(name, parser().parse_args(["compare", name, name, *flags]))
    if isinstance(table, Source):
        table = table.loaded().whole.to_native()
    return table.replace_schema_metadata().to_pandas()
