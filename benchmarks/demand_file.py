"""Loading five million taps from CSV and from Parquet."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

import skipstop

ROWS = 5_000_000


def main() -> None:
    rng = np.random.default_rng(1)
    names = [f"S{i}" for i in range(1, 22)]
    moments = pd.date_range("2025-08-06 05:00", "2025-08-06 23:00", freq="s").astype(str)
    columns = {"origin": names, "destination": names, "entry time": moments}
    taps = pd.DataFrame(
        {
            name: pd.Categorical.from_codes(rng.integers(len(v), size=ROWS), v)
            for name, v in columns.items()
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("csv", csv.write_csv), ("parquet", parquet.write_table)):
            file = Path(folder) / f"taps.{kind}"
            write(
                pa.Table.from_pandas(taps).cast(pa.schema(dict.fromkeys(columns, pa.string()))),
                file,
            )
            began = time.perf_counter()
            skipstop.load("dobrev", {"start": "05:00", "end": "24:00", "demand.file": file})
            print(f"{ROWS:,} rows of {kind}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
