"""Tables 5 to 14 of Athanasopoulos, Ahmed and Hyndman (2009), with the corrigendum's origins.

    python studies/hierarchies_2009.py

Additive ETS forms are chosen once by AIC on all 36 quarters, then estimated again at 24 origins.
The paper's figures are in brackets. Table 6 uses the demo's 76 regions, not the paper's 82.
"""

import json

import numpy as np
import polars as pl
from common import (
    beside,
    dbt_run,
    demo_data,
    demo_job,
    figure,
    lookup,
    public_data,
    public_file,
    show,
)
from paper_2009 import AREAS, BY_HORIZON, PURPOSES, STATES, ZONES, geography_forms, purpose_forms

PROPORTIONS = "top_down_forecast_proportions"
METHODS = [
    "bottom_up",
    "top_down_average_proportions",
    "top_down_proportion_averages",
    PROPORTIONS,
    "ols",
]
# The average MAPE of each method, by level.
MAPE = {
    "purposes": {
        "total": (4.03, 3.93, 3.93, 3.93, 3.95),
        "purpose": (8.95, 13.07, 13.11, 8.52, 8.54),
        "purpose/state": (22.58, 31.35, 31.56, 22.70, 22.99),
        "purpose/state/area": (32.62, 40.79, 41.14, 32.47, 32.55),
    },
    "geography": {
        "total": (4.06, 3.93, 3.93, 3.93, 3.94),
        "state": (11.03, 19.14, 19.02, 10.71, 11.35),
        "state/zone": (15.32, 24.03, 24.22, 15.11, 15.48),
        "state/zone/region": (33.18, 41.22, 41.75, 32.15, 35.43),
    },
}
# Table 7: forecast proportions better and worse than bottom-up, then the same for OLS.
SIGNIFICANT = [
    (12.50, 0.00, 12.50, 0.00),
    (34.38, 9.38, 28.13, 9.38),
    (15.18, 11.61, 16.52, 8.48),
    (16.29, 11.83, 16.74, 9.60),
]
# Table 8: Australia, then the states.
GROWTH = {
    PROPORTIONS: (-0.29, -2.03, -0.61, 1.05, 2.22, -0.04, -2.21, 5.32),
    "ols": (-0.24, -1.84, -0.80, 0.78, 2.76, -0.10, -1.22, 6.46),
}
# Table 9 (a figure for each purpose), then Table 10 (two, for its areas).
DETAILED_GROWTH = [
    (-4.39, -1.00, 0.32, 5.38, -2.74, -4.68, -0.50, -1.21, -3.09, 2.90, -1.60, 10.72),
    (-0.46, -1.40, 1.32, -1.36, -2.59, 0.54, -1.93, -0.93, 5.39, -4.16, -3.23, 0.59),
    (1.82, -0.17, -3.80, 14.87, 2.63, 1.25, 2.36, -2.09, -6.31, -2.01, 13.17, 16.23),
    (0.74, 1.19, 4.94, 10.45, 0.06, -1.24, 2.33, -0.51, -0.28, -7.09, 8.88, 20.25),
    (-0.84, 1.08, -4.89, 14.27, 0.74, 0.74, 2.81, -0.63, 4.53, 5.41, 17.78, 2.23),
    (-4.38, -0.92, 8.98, -5.53, -7.81, -2.46, 2.35, -3.20, 8.20, 9.77, 6.98, -12.00),
    (-2.60, -4.32, 22.40, 56.35, 2.36, -7.08, 4.21, -13.97, 22.48, 22.33, 70.62, 47.25),
]


def jobs() -> dict[str, dict]:
    backtest = {"origins": 24, "partial_horizons": True, "intervals": False, "against": "bottom_up"}
    backtest["small_sample"] = False
    design = {
        "horizon": 8,
        "grain": "quarter",
        "spans": [1],
        "models": [{"model": "ets", "additive_only": True, "criterion": "aic"}],
        "methods": METHODS,
        "non_negative": False,
        "backtest": backtest | {"reselect": False, "forms_from": "whole_sample"},
    }
    purposes = demo_job(input="by_purpose", time_column="quarter", **design)
    purposes |= {"structure": "purpose / state / area", "publish": {"method": PROPORTIONS}}
    optimal = purposes | {"publish": {"method": "ols"}, "backtest": False}
    forms = {series: {"model": "ets", "form": own} for series, own in purpose_forms().items()}
    return {
        "purposes": purposes,
        "their_forms": purposes | {"models": [{"model": "ets", "series": forms}]},
        "optimal": optimal,
        "geography": demo_job(**design, publish={"method": PROPORTIONS}),
    }


def accuracy(warehouse) -> None:
    mape = lookup(
        warehouse,
        """select job, level, method, avg(value) from foresum_accuracy
        where metric = 'mape' and span = 1 and step is not null group by all""",
    )
    for job, table in (("purposes", 5), ("their_forms", 5), ("geography", 6)):
        levels = MAPE["geography" if job == "geography" else "purposes"]
        ours = np.array([[mape[job, level, method] for method in METHODS] for level in levels])
        rows = [
            [level, *map(beside, own, levels[level])]
            for level, own in zip(levels, ours, strict=True)
        ]
        show(
            f"Table {table}: average MAPE, {job}",
            ["level", "bottom-up", "HP1", "HP2", "FP", "OLS"],
            rows,
        )
        gaps = np.abs(ours / list(levels.values()) - 1)
        print(f"Largest gap: bottom-up {gaps[:, 0].max():.1%}, the others {gaps[:, 1:].max():.1%}.")

    tests = lookup(
        warehouse,
        """select level, method, [percent_better, percent_worse] from foresum_significance
        where job = 'their_forms' and test = 'diebold_mariano' and loss = 'squared'
        and other_method = 'bottom_up'""",
    )
    rows = [
        [level, *map(beside, tests[level, PROPORTIONS] + tests[level, "ols"], paper, [1] * 4)]
        for level, paper in zip(MAPE["purposes"], SIGNIFICANT, strict=True)
    ]
    header = ["level", "FP better", "FP worse", "OLS better", "OLS worse"]
    show("Table 7: % of Diebold-Mariano tests against bottom-up", header, rows)


def by_horizon(warehouse) -> None:
    mape = lookup(
        warehouse,
        """select level, method, list(value order by step) from foresum_accuracy
        where job = 'their_forms' and metric = 'mape' and span = 1 and step is not null
        group by all""",
    )
    rows = [
        [level, name, *map(beside, mape[level, method], paper)]
        for level, papers in BY_HORIZON.items()
        for name, method, paper in zip(
            ["bottom-up", "FP", "OLS"], ["bottom_up", PROPORTIONS, "ols"], papers, strict=True
        )
    ]
    show("Table 5 by horizon, their forms", ["level", "method", *map(str, range(1, 9))], rows)
    with figure("2009_by_horizon", 1, 4, (13, 3.4)) as axes:
        for axis, level in zip(axes, BY_HORIZON, strict=True):
            for name, method in zip(["bottom-up", "HP1", "HP2", "FP", "OLS"], METHODS, strict=True):
                axis.plot(range(1, 9), mape[level, method], label=name)
            axis.set(title=level, xlabel="quarters ahead", ylabel="MAPE")
        axes[0].legend()


def geography(warehouse) -> None:
    rows = warehouse.sql(
        """select level, labels['state'] as state, labels['zone'], labels['region'],
            growth_per_year, total / sum(total) over (partition by level, state)
        from foresum_growth inner join foresum_series using (job, series_id, level)
        inner join (
            select job, series_id, sum(value) as total from foresum_history
            where grain = 'quarter' group by all
        ) using (job, series_id)
        where job = 'geography' order by all"""
    ).fetchall()
    zones = [
        [zone, beside(rate, ZONES[zone][0]), beside(share, ZONES[zone][1])]
        for level, _, zone, _, rate, share in rows
        if level == "state/zone"
    ]
    show("Table 11: zones", ["zone", "growth per year", "share of its state"], zones)
    regions = [[row[2], row[3], f"{row[4]:.2f}", f"{row[5]:.2f}"] for row in rows if row[3]]
    show("Table 12: regions", ["zone", "region", "growth per year", "share of its state"], regions)


def draw_maps(warehouse) -> None:
    """Figure 5, and the same by state."""
    from matplotlib.collections import PolyCollection

    features = json.loads(public_file("tourism_regions.geojson").read_text())["features"]
    rates = lookup(
        warehouse,
        """select map_keys(labels)[-1], map_values(labels)[-1], growth_per_year from foresum_growth
        inner join foresum_series using (job, series_id) where job = 'geography'""",
    )
    with figure("2009_maps", 1, 2, (11, 4.6)) as axes:
        for axis, column in zip(axes, ("state", "region"), strict=True):
            outlines, values = [], []
            for own in features:
                shape = own["geometry"]["coordinates"]
                for polygon in [shape] if own["geometry"]["type"] == "Polygon" else shape:
                    outlines.append(polygon[0])
                    values.append(rates[column, own["properties"][column]])
            areas = PolyCollection(outlines, array=values, cmap="RdBu", clim=(-10, 10), ec="face")
            axis.add_collection(areas)
            axis.set(xlim=(112, 155), ylim=(-44, -10), aspect=1.1, title=f"by {column}")
            axis.set_axis_off()
        axis.figure.colorbar(areas, label="% growth per year, 2007 and 2008")


def forms(warehouse) -> None:
    chosen = lookup(
        warehouse,
        """select job, series_id, regexp_replace(fitted_model, 'ETS|[(),]', '', 'g')
        from foresum_fits where job in ('purposes', 'geography') order by all""",
    )
    for job, table, paper in (
        ("purposes", 13, purpose_forms()),
        ("geography", 14, geography_forms()),
    ):
        rows = [[s, form, paper.get(s, "-")] for (own, s), form in chosen.items() if own == job]
        show(f"Table {table}: forms", ["series", "ours", "the paper's"], rows)
        print(f"The same form in {sum(row[1] == row[2] for row in rows)} of {len(paper)} series.")


def growth(warehouse) -> None:
    # States are not a level of this hierarchy, so they are summed from purpose / state.
    states = lookup(
        warehouse,
        """select job, labels['state'] as state, 100 * (sqrt(sum(forecast) / sum(actual)) - 1)
        from foresum_growth inner join foresum_series using (job, series_id, level)
        where level = 'purpose/state' group by job, rollup (state)""",
    )
    rows = [
        [label, *map(beside, [states[job, state] for state in [None, *STATES]], paper)]
        for job, label, paper in (
            ("purposes", "FP", GROWTH[PROPORTIONS]),
            ("their_forms", "FP, their forms", GROWTH[PROPORTIONS]),
            ("optimal", "OLS", GROWTH["ols"]),
        )
    ]
    show("Table 8: growth per year, 2007 and 2008", ["method", "Australia", *STATES], rows)

    rates = lookup(
        warehouse, "select series_id, growth_per_year from foresum_growth where job = 'their_forms'"
    )
    columns = [(p, "") for p in PURPOSES] + [
        (p, f"/area={area}") for p in PURPOSES for area in AREAS
    ]
    ours = [[rates[f"purpose={p}/state={state}{area}",] for p, area in columns] for state in STATES]
    for table, part in ((9, slice(4)), (10, slice(4, None))):
        header = [
            f"{purpose} {area.removeprefix('/area=')[:4]}".strip()
            for purpose, area in columns[part]
        ]
        rows = [
            [state, *map(beside, own[part], paper[part], [1] * 8)]
            for state, own, paper in zip(STATES, ours, DETAILED_GROWTH, strict=True)
        ]
        show(f"Table {table}: growth per year by forecast proportions", ["state", *header], rows)


if __name__ == "__main__":
    tables = {"by_purpose": public_data("nights_by_purpose_quarterly.csv")}
    tables["nights"] = demo_data().filter(pl.col("month").dt.year() <= 2006)
    with dbt_run(tables, jobs()) as warehouse:
        accuracy(warehouse)
        by_horizon(warehouse)
        growth(warehouse)
        geography(warehouse)
        forms(warehouse)
        draw_maps(warehouse)
