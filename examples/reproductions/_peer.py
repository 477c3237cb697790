"""NannyML's verdicts on some periods, and the heading of a table of results."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _common import row

PEER = os.environ.get("NANNYML_PYTHON")


def heading(title, *columns):
    print(f"\n**{title}**\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def peer(reference, batches):
    if PEER is None:
        return {"flagged": [[]] * len(batches), "seconds": [np.nan] * 2}
    with tempfile.TemporaryDirectory() as folder:
        for name, parts in ("reference", reference), ("batches", batches):
            rows = pd.concat(part.assign(period=k) for k, part in enumerate(parts))
            rows.reset_index(drop=True).to_parquet(Path(folder) / name)
        command = [PEER, Path(__file__).with_name("_nannyml.py"), folder]
        output = subprocess.run(command, capture_output=True, check=True).stdout
    return json.loads(output.splitlines()[-1])
