"""Run every example of a release's docs, and say what shape each result has."""

import os
from datetime import date

import duckdb
import openpyxl
import polars as pl
import yaml

import foresum
from project import BIN, ROOT, Project, job, months, run, sales, seasonal

# The columns by whose values programs tell kinds of row apart.
KINDS = {"grain", "level", "span", "model", "method", "metric", "severity", "kind", "scenario"}
SHOPS = sales([("n", "Elm"), ("n", "Oak"), ("s", "Ash")], 126, ("region", "shop"))


def shapes(blocks, folder, url, package=ROOT):
    """`blocks` are the docs' fenced blocks, by page and language. `url` is a PostgreSQL's."""
    project, queries = Project(folder), []
    (folder / "dbt_packages/foresum").unlink()
    (folder / "dbt_packages/foresum").symlink_to(package)
    _give_inputs(project)
    for page, own in blocks.items():
        for number, sql in enumerate(own.get("sql", [])):
            if "as scenario" in sql or "inbox/" in sql:
                project.write(f"models/{'sales' if 'inbox/' in sql else 'what_ifs'}.sql", sql)
            else:
                queries.append((f"{page} query {number}", sql))
    published = _configure(project, blocks)

    project.dbt("build", FORECASTS_URL=url)

    with foresum.connect(project.database, read_only=True) as session:
        found = {name: _shape(session, sql) for name, sql in queries}
    found |= _tables(project.database, "warehouse", "^(visitor_nights|foresum_.*)$")
    found |= _tables(folder / published, "published")
    for own in blocks.values():
        for script in [*own.get("sh", []), *own.get("console", [])]:
            if script.startswith("foresum"):  # the others install it
                run(["sh", "-ec", script], folder, PATH=f"{BIN}:{os.environ['PATH']}")
    found["nights.csv"] = _shape(duckdb.connect(), f"from '{folder}/nights.csv'")
    found |= _tables(folder / "nights.duckdb", "command line")
    public = {name.split()[-1] for name in found if name.startswith("published")}
    is_table = ("warehouse", "command line")
    return {k: v for k, v in found.items() if not k.startswith(is_table) or k.split()[-1] in public}


def _give_inputs(project):
    folder, quarters = project.folder, months(100, date(2000, 1, 1), "3mo")
    places = [("TAS", "North", "Tamar"), ("TAS", "South", "Hobart"), ("NT", "Top", "Darwin")]
    nights = sales(places, columns=("state", "zone", "region"), days=months(120, date(2008, 1, 1)))
    nights = nights.rename({"day": "month", "sales": "nights"})
    project.table("stg_visitor_nights", nights)
    (folder / "seeds").mkdir()
    nights.rename({"region": "region_code"}).write_csv(folder / "seeds/demo_visitor_nights.csv")
    world = sales(["UK", "US"], columns=("origin",), days=quarters, season=4).select(
        "origin",
        quarter="day",
        visitors="sales",
        income=seasonal(200, 7, season=9),
        price=seasonal(200, 8, season=7),
    )
    for name in ("arrivals", "economy"):
        project.table(name, world)
    pairs = [(a, b) for a in ("UK", "US") for b in ("AU", "NZ")]
    project.table("pairs", sales(pairs, columns=("origin", "destination")))
    project.table("stg_sales", SHOPS)
    (folder / "inbox").mkdir()
    SHOPS.write_parquet(folder / "inbox/sales_0.parquet")
    book = openpyxl.Workbook()
    for row in [
        ("month", "units", "region", "store"),
        *SHOPS.filter(pl.col("shop") != "Oak").rows(),
    ]:
        book.active.append(row)
    book.save(folder / "sales.xlsx")


def _configure(project, blocks):
    """Returns where it publishes."""
    variables, jobs, profile = {}, {}, yaml.safe_load((project.folder / "profiles.yml").read_text())
    output = profile["shop"]["outputs"]["dev"] | {"schema": "main"}
    parts_of = {  # the jobs that pages show only a part of
        "docs/forecasters.md": job(
            "stg_visitor_nights",
            structure="state",
            time_column="month",
            value_column="nights",
            backtest=False,
        ),
        "docs/groups.md": job("pairs", backtest=False),
        "docs/preparation.md": job("stg_sales", models=None, backtest=False),
    }
    for page, own in blocks.items():
        for text in own.get("yaml", []):
            given = yaml.safe_load(text)
            if "vars" in given:
                jobs |= given["vars"].pop("foresum_jobs", {})
                variables |= given["vars"]
            elif page in parts_of:
                jobs[page[5:-3]] = parts_of[page] | given
            elif "settings" in given:
                output |= given
            else:
                project.write("models/tested.yml", text)
    project.write("models/visitor_nights.sql", "{{ foresum.forecast_view('visitor_nights') }}")
    project.write("profiles.yml", {"shop": {"target": "dev", "outputs": {"dev": output}}})
    project.configure(jobs, **variables)
    return variables["foresum_publish_path"]


def _tables(database, place, pattern=""):
    with duckdb.connect(database, read_only=True) as session:
        names = session.sql("show tables").pl().filter(pl.col("name").str.contains(pattern))["name"]
        return {f"{place} {name}": _shape(session, f'from "{name}"') for name in names}


def _shape(session, sql):
    rows = session.sql(sql)
    keys = [name for name in rows.columns if name in KINDS]
    frame = rows.select(", ".join(["1", *keys, *{"job"} & {*rows.columns}])).distinct().pl()
    kinds = {
        " ".join(filter(None, [row.get("job"), f"{key}={row[key]}"]))
        for row in frame.to_dicts()
        for key in keys
    }
    columns = [f"{name} {kind}" for name, kind in zip(rows.columns, rows.types, strict=True)]
    return {"columns": columns, "kinds": sorted(kinds)}
