"""A run that changes nothing, after a year of nightly vintages, beside the job's first run.

    python benchmarks/years.py [vintages]

The job is the default on 555 monthly series, published to a file and to Parquet. The vintages are
its first run's, with other forecasts and dated back a day each. CPU time counts every thread.
"""

import json
import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from common import show
from shapes import synthetic

from jobs import BIN, ROOT, compile_kernels, dbt_build, timed

COPIES = {"foresum_publish_path": "out/forecasts.duckdb", "foresum_publish_parquet": "out"}
EXECUTE = "import duckdb, sys; duckdb.connect('job.duckdb').execute(sys.argv[1])"
EARLIER = """
create temp table earlier as
select 'night ' || range as id, to_days(range::int) as ago from range(1, {count});
insert into foresum_vintages select own.* replace (
    id as run_id, date_trunc('month', origin - ago) as origin, {noisy}
) from foresum_vintages as own, earlier order by ago desc;
insert into foresum_runs select own.* replace (
    id as run_id, run_at - ago as run_at, date_trunc('month', origin - ago) as origin,
    id as fingerprint
) from foresum_runs as own, earlier;
"""


def build(folder: Path, **variables: object) -> tuple[float, float]:
    """CPU seconds and peak GB."""
    given = "--vars", json.dumps(COPIES | variables)
    timed(ROOT, folder, BIN / "dbt", "parse", *given)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    _, memory, _ = timed(ROOT, folder, BIN / "dbt", "build", *given)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, memory


def main(count: int) -> None:
    compile_kernels(ROOT)
    with TemporaryDirectory() as name:
        dbt_build(ROOT, folder := Path(name), *synthetic("monthly"))
        (folder / "job.duckdb").unlink()
        found = {"the first run": build(folder), "no change, 1 vintage": build(folder)}
        numbers = "forecast", "lo_80", "hi_80", "lo_95", "hi_95"
        noisy = ", ".join(f"{own} * (1 + random() / 50) as {own}" for own in numbers)
        # Not in this process, whose peak memory its children would be charged with.
        timed(ROOT, folder, sys.executable, "-c", EXECUTE, EARLIER.format(count=count, noisy=noisy))
        build(folder)
        found[f"no change, {count} vintages"] = build(folder)
        size = (folder / COPIES["foresum_publish_path"]).stat().st_size / count / 1e6
        rows, _ = synthetic("monthly")
        rows.with_columns(value=rows["value"] * 1.01).write_parquet(folder / "sales.parquet")
        found["new data"] = build(folder)
    [(cpu, memory), (idle_cpu, idle_memory), *_] = found.values()
    header = ["run", "CPU seconds", "GB", "of the first run's", "of no change with 1 vintage"]
    table = [
        [run, f"{s:.1f}", f"{gb:.2f}"]
        + [f"{s / a:.2f}x, {gb / b:.2f}x" for a, b in ((cpu, memory), (idle_cpu, idle_memory))]
        for run, (s, gb) in found.items()
    ]
    show("Years of runs", header, table)
    print(f"A vintage takes {size:.1f} MB in the published file.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 365)
