"""Time and peak memory of `locoplan check` on synthetic weeks in each container.

    python benchmarks/reading.py [SCALE ...]

A scale multiplies the stations and legs of `normal`. Each figure is the best of three whole commands.
"""

from __future__ import annotations

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONTAINERS = ("csv", "parquet", "week.xlsx")
RUNS = 3


def write(scale: float, folder: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    import ingest
    from ingest.writers.clean_form import clean_tables

    week = ingest.synthetic_week("normal", scale=scale)
    for container in CONTAINERS:
        ingest.save_week(week, folder / container, overwrite=True)
    for name, (header, rows) in clean_tables(week).items():
        columns = {column: [row[at] for row in rows] for at, column in enumerate(header)}
        pq.write_table(pa.table(columns), folder / "parquet" / f"{name}.parquet")
        (folder / "parquet" / f"{name}.csv").unlink()


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor time, and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "locoplan", "check", path], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"locoplan check failed on {path}")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print("| Scale | Container | Seconds | Processor seconds | Peak MB |\n|---|---|---|---|---|")
    for scale in map(float, sys.argv[1:] or ("1", "10")):
        with tempfile.TemporaryDirectory() as folder:
            # Written elsewhere, because a child's peak memory starts from its parent's.
            writer = multiprocessing.get_context("spawn").Process(target=write, args=(scale, Path(folder)))
            writer.start()
            writer.join()
            for container in CONTAINERS:
                runs = [measure(Path(folder, container)) for _ in range(RUNS)]
                seconds, processor, megabytes = map(min, zip(*runs, strict=True))
                print(f"| {scale:g} | {container} | {seconds:.2f} | {processor:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
