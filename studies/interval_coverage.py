"""How often the default job's intervals hold, over the demo data's last 61 origins.

    python studies/interval_coverage.py

Calibration at an origin uses only what had happened by then; 36 earlier origins give the first one
something to go on.
"""

from common import dbt_run, demo_data, demo_job, lookup, show

LEVELS = ["total", "state", "state/zone", "state/zone/region", None]

if __name__ == "__main__":
    job = demo_job(holidays="AU", backtest={"origins": 61, "warm_up": 36})
    with dbt_run({"nights": demo_data()}, {"coverage": job}) as warehouse:
        found = lookup(
            warehouse,
            """select level, span, list(value order by metric) from foresum_accuracy
            where metric like 'coverage%' and method = 'wls_var' and step is null group by all""",
        )
    rows = [
        [level or "all", *("{:.1f} / {:.1f}".format(*found[level, k]) for k in (1, 3, 12))]
        for level in LEVELS
    ]
    show("Coverage of the 80% / 95% intervals", ["level", "months", "quarters", "years"], rows)
