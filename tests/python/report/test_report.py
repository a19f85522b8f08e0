"""The report, driven in headless Chromium."""

import csv
import json
import re
import shutil

import duckdb
import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

import foresum
from figures.test_hours import WEEKS
from figures.test_ratios import ROWS
from foresum.cli.database import run_job
from foresum.errors import ForesumError
from foresum.report import data
from foresum.report.maps import read_shapes
from foresum.report.page import render_report
from project import BIN, Project, job, months, run, sales, seasonal

NASTY = "</script><img src=x onerror=alert(1)><b>%{x}&amp;"
LEAVES = {("North", "Alder"): None, ("North", NASTY): None, ("South", "Elm"): seasonal(60)[::-1]}
SALES = sales(LEAVES, columns=("region", "shop"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"))
    spiked = pl.when(shop="Alder", day=months(60)[50]).then(4).otherwise(1) * pl.col("sales")
    rows = SALES.with_columns(sales=spiked).head(-1)
    project.table("sales", rows.filter(pl.col("day") < months(60)[57]))
    project.table("prices", pl.DataFrame({"day": months(72), "price": seasonal(72, 5, season=5)}))
    project.table("ifs", pl.DataFrame({"scenario": NASTY, "day": months(72), "price": 0.5}))
    usual = job("sales", structure="region / shop", gaps="interpolate")
    driven = {"models": ["static_regression"], "scenarios": {"table": "ifs", "values": "factor"}}
    driven |= {"drivers": {"table": "prices", "columns": {"price": "mean"}}}
    project.configure(
        {
            "plain": usual | {"models": None, "unit": "crates"},
            f"with {NASTY}": usual | driven | {"backtest": False, "horizon": 2},
        }
    )
    project.dbt("run")
    project.table("sales", rows)
    project.dbt("run")
    areas = [("North", "alder "), ("North", NASTY), ("East", "Oak")]
    features = [
        {
            "properties": {"part": region, "name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[i, 0], [i + 1, 0], [i, 1], [i, 0]]]},
        }
        for i, (region, name) in enumerate(areas)
    ]
    project.write("areas.json", json.dumps({"features": features}))
    command = [BIN / "foresum", "report", "--db", project.database, "--map", "areas.json"]
    project.said = run(command, project.folder)
    return project


@pytest.fixture(scope="module")
def browser():
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not path:
        pytest.skip("no Chromium is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def page(browser, shop):
    page, faults = browser.new_page(offline=True), []
    for event in ("pageerror", "dialog", "requestfailed"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.goto((shop.folder / "report.html").as_uri())
    yield page
    page.close()
    assert not faults


def line(page, name):
    return page.evaluate("name => $('chart').data.find(t => t.name === name).y.slice(1)", name)


def test_it_opens_on_next_years_total_and_the_movers(page, shop):
    year = shop.rows("forecasts", "plain", series_id="total", grain="year").row(0, named=True)
    before = shop.rows("history", "plain", series_id="total", grain="year")["value"][-1]

    headline = page.inner_text("#headline")

    assert f"{year['forecast']:,.0f}" in headline
    assert f"{year['lo_80']:,.0f} to {year['hi_80']:,.0f}" in headline
    assert f"{100 * (year['forecast'] / before - 1):+.1f}% on 2019" in headline.replace(
        "\u2212", "-"
    )
    expect(page.locator("#risers")).to_contain_text(NASTY)
    expect(page.locator("#fallers")).to_contain_text("Elm")
    expect(page.locator("#problems")).to_contain_text("held at its last value")
    expect(page.locator("#rank-note")).to_contain_text("more than chance")
    assert page.locator("#coverage tbody tr").count() == 4


def test_drilling_searching_and_switching_show_the_tables_numbers(page, shop):
    page.click("#branches >> text=North")
    page.click("#branches >> text=Alder")
    page.click("#grains >> text=quarter")
    page.check("#show-base")

    series = {"series_id": "region=North/shop=Alder"}
    quarters = shop.rows("forecasts", "plain", grain="quarter", **series)["forecast"]
    base = shop.rows("candidates", "plain", method="base", span=1, **series)["forecast"]
    assert line(page, "Forecast") == pytest.approx(quarters.to_list(), rel=1e-5)
    assert line(page, "On its own") == pytest.approx(base.to_numpy().reshape(4, 3).sum(1), rel=1e-5)
    page.fill("#search", "south EL")
    page.click("#branches .row")
    expect(page.locator("#trail")).to_have_text("TotalSouthElm")


def test_labels_are_text_everywhere_and_scenarios_appear(page):
    expect(page.locator("#scenarios")).to_be_hidden()
    page.select_option("#job", index=1)
    page.fill("#search", "onerror")
    page.click("#branches .row")

    for place in ("#title", "#trail", "#scenario-table", "#chart .legend"):
        expect(page.locator(place)).to_contain_text(NASTY)
    assert page.locator("img").count() == 0
    expect(page.locator("#trust-note")).to_have_text("This job has no backtest.")


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()

    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_past_the_cap_it_holds_the_top_levels_and_says_so(page, shop, monkeypatch):
    monkeypatch.setattr(data, "MOST_SERIES", 4)
    with duckdb.connect(shop.database, read_only=True) as connection:
        (shop.folder / "capped.html").write_text(render_report(connection, ["plain"]), "utf-8")

    page.goto((shop.folder / "capped.html").as_uri())

    expect(page.locator("#cap")).to_contain_text("4 highest and largest of 6 series")
    expect(page.locator("#fallers")).to_contain_text("Elm")


def test_the_answer_is_in_words_with_its_track_record(page, shop):
    record = shop.rows("accuracy", "plain", level="total", span=12, metric="wape")
    errors = dict(record.filter(pl.col("step").is_null())["method", "value"].rows())

    answer = page.inner_text("#answer")

    assert "crates in 2020" in answer
    assert f"over 12 months were off by {errors['wls_var']:.1f}%" in answer
    assert f"last year's figures was off by {errors['last_year']:.1f}%" in answer
    assert not re.search("wls_var|Nemenyi|foresum_", page.inner_text("body"))


def test_the_address_opens_a_series_with_its_parts_and_adjusted_points(page, shop):
    page.focus("#branches .row")
    page.keyboard.press("Enter")
    page.click("#branches >> text=Alder")
    page.click("#grains >> text=quarter")

    page.reload()

    expect(page.locator("#trail")).to_have_text("TotalNorthAlder")
    expect(page.locator("#grains [aria-pressed=true]")).to_have_text("quarter")
    page.click("#grains >> text=month")
    assert page.evaluate("$('chart').data.find(t => t.mode === 'markers').x") == ["2019-03-01"]
    parts = shop.rows("components", "plain", series_id="region=North/shop=Alder")
    drawn = page.evaluate("$('parts').data.flatMap(t => t.y)")
    assert sum(map(abs, drawn)) == pytest.approx(
        parts.filter(pl.col("component") != "level and trend")["value"].abs().sum(), rel=1e-4
    )


def test_maps_say_what_did_not_match(page, shop):
    page.focus("#maps g")

    expect(page.locator("#maps .told").first).to_contain_text("Alder: ")
    expect(page.locator("#maps")).to_contain_text("No shape for: Elm.")
    assert "by region, these have no forecast: East" in shop.said
    assert page.locator("#maps svg").count() == 2


@pytest.mark.parametrize("text", ["", "[]", '{"features": []}', '{"features": [{"geometry": 1}]}'])
def test_a_file_that_is_no_map_is_refused(tmp_path, text):
    (tmp_path / "map").write_text(text)

    with pytest.raises(ForesumError, match="no GeoJSON"):
        read_shapes(tmp_path / "map")


def test_every_view_downloads_and_text_stays_text(page, shop):
    def saved(button):
        with page.expect_download() as download:
            page.click(button)
        return list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))

    for name in ("maps", "parts", "growth", "accuracy", "problems"):
        assert len(saved(f"#save-{name}")) > 1
    total = shop.rows("forecasts", "plain", series_id="total", grain="month")["forecast"]
    assert [float(row[3]) for row in saved("#save-series")[-12:]] == pytest.approx(
        total.to_list(), rel=1e-6
    )
    page.evaluate("""offerDownload("save-series", "x", () => [["=1+1", 'a"b', -2]])""")
    assert saved("#save-series") == [["'=1+1", 'a"b', "-2"]]


def table(page, name):
    cells = (
        f"[...$('{name}-table').tBodies[0].rows].map(row => [...row.cells].map(c => c.innerText))"
    )
    return page.evaluate(cells)


def test_a_planners_month_is_shown_with_one_number_for_each_thing(page, tmp_path):
    plan = pl.DataFrame({"region": "North", "grain": "month", "period": ["2019-12", "2020-03"]})
    plan.with_columns(value=900, pinned=True).write_csv(tmp_path / "pins.csv")
    plan.with_columns(value=600, name=pl.lit(NASTY)).write_csv(tmp_path / "budget.csv")
    keys = job({"file": str(tmp_path / "sales.csv")}, structure="region / shop", backtest=False)
    keys |= {"overrides": str(tmp_path / "pins.csv"), "targets": str(tmp_path / "budget.csv")}
    keys |= {"horizon": None, "until": "2020", "unit": "$m", "intervals": {"keep_paths": 200}}
    for count in (59, 60):
        SALES.filter(pl.col("day") <= months(count)[-1]).write_csv(tmp_path / "sales.csv")
        with duckdb.connect() as session:
            run_job(session, "sales", keys, tmp_path / "plan.duckdb")
    with duckdb.connect(tmp_path / "plan.duckdb") as session:
        (tmp_path / "report.html").write_text(render_report(session), "utf-8")
        year = "where series_id = 'total' and grain = 'year'"
        total, effect, changes = (
            session.sql(f"from foresum_{name} {year}").pl()
            for name in ("forecasts", "override_effects", "changes")
        )

    page.goto((tmp_path / "report.html").as_uri())

    answer, [model] = page.inner_text("#answer"), effect.to_dicts()
    assert f"We expect ${total['forecast'].item():,.0f}m in 2020" in answer
    assert "If the overrides hold" in answer
    assert f"likely {model['model_lo_80']:,.0f} to {model['model_hi_80']:,.0f}" in answer
    shown = page.inner_text("#revisions .row > small >> nth=0").replace("\u2212", "-")
    assert float(shown) == pytest.approx(changes["change"].sum(), rel=0.01)
    assert [row[:4] for row in table(page, "targets")] == [
        ["North", "Mar 2020", NASTY, "over 99%"],
        ["North", "Dec 2019", NASTY, "missed"],
    ]
    assert table(page, "overrides")[0][:3] == ["North", "Mar 2020", "900, pinned"]
    assert table(page, "value-added")[0][:3] == ["Total", "Months", "no"]
    assert "North" in [row[0] for row in table(page, "surprises")]
    drawn = page.evaluate("$('parts').data.find(t => t.name === 'overrides').y")
    assert sum(filter(None, drawn)) == pytest.approx(model["change"], rel=1e-3)
    for box in page.locator("#sum-series input").all():
        box.check()
    low, high = map(
        float, re.findall(r"[\d.]+\d", page.inner_text("#sum-range").replace(",", ""))[:2]
    )
    assert (low, high) == pytest.approx(total.select("lo_80", "hi_80").row(0), rel=0.005)
    assert page.locator("img").count() == 0


def test_a_daily_job_opens_by_weeks_with_its_holidays_as_one_part(page, tmp_path):
    days = months(1400, every="1d")
    shut = pl.col("day").dt.strftime("%m-%d").is_in(["12-25", "01-01", "07-04"])
    rows = sales(["a", "b"], days=days, season=7).with_columns(pl.col("sales") / (1 + 4 * shut))
    keys = {"time_column": "day", "value_column": "sales", "structure": "shop", "holidays": "US"}

    result = foresum.forecast(rows, horizon=91, backtest=False, **keys)
    page.goto(result.report(tmp_path / "daily.html").as_uri())

    expect(page.locator("#grains [aria-pressed=true]")).to_have_text("week")
    page.click("#grains >> text=day")
    parts = {own["name"]: own for own in page.evaluate("$('parts').data")}
    assert len({own["marker"]["color"] for own in parts.values()}) == len(parts) <= 6
    holidays = parts["holidays"]
    assert "Christmas Day: " in holidays["hovertext"][holidays["x"].index("2018-12-25")]


def test_a_stock_a_ratio_and_hours_are_shown_as_what_they_are(browser, tmp_path):
    keys = {"time_column": "day", "value_column": "sales", "structure": "shop", "backtest": False}
    stock = foresum.forecast(ROWS, horizon=15, per="nights", across_time="last", **keys)
    hours = foresum.forecast(WEEKS, horizon=48, grain="hour", **keys)
    page, drawn = browser.new_page(offline=True), "$('derived-chart').data.at(-1).y"

    page.goto(stock.report(tmp_path / "stock.html").as_uri() + "#grain=year")
    ratios = stock.table("ratios").filter(series_id="total", grain="year")["forecast"].drop_nulls()
    expect(page.locator("#answer")).to_contain_text("at the end of 2020")
    expect(page.locator("#answer")).to_contain_text(f"nights comes to {ratios[-1]:.3g}")
    assert page.evaluate(drawn) == pytest.approx(ratios.to_list(), rel=1e-4)
    base = stock.table("candidates").filter(series_id="total", method="base").sort("period")
    page.check("#show-base")
    assert line(page, "On its own")[-1] == pytest.approx(base["forecast"][-1], rel=1e-4)
    page.goto(hours.report(tmp_path / "hours.html").as_uri())
    ahead = hours.forecasts.filter(series_id="total", grain="hour")["forecast"]
    assert page.evaluate(drawn) == pytest.approx(ahead.to_list(), rel=1e-4)
