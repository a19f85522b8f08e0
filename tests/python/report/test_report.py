"""The report, driven in headless Chromium."""

import shutil

import duckdb
import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

from foresum.report import data
from foresum.report.page import render_report
from project import BIN, Project, job, months, run, sales, seasonal

NASTY = "</script><img src=x onerror=alert(1)><b>%{x}&amp;"
LEAVES = {("North", "Alder"): None, ("North", NASTY): None, ("South", "Elm"): seasonal(60)[::-1]}
SALES = sales(LEAVES, columns=("region", "shop"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"))
    project.table("sales", SALES.head(-1))
    project.table("prices", pl.DataFrame({"day": months(72), "price": seasonal(72, 5, season=5)}))
    project.table("ifs", pl.DataFrame({"scenario": NASTY, "day": months(72), "price": 0.5}))
    usual = job("sales", structure="region / shop", gaps="interpolate")
    driven = {"models": ["static_regression"], "scenarios": {"table": "ifs", "values": "factor"}}
    driven |= {"drivers": {"table": "prices", "columns": {"price": "mean"}}}
    project.configure(
        {"plain": usual, f"with {NASTY}": usual | driven | {"backtest": False, "horizon": 2}}
    )
    project.dbt("run")
    run([BIN / "foresum", "report", "--db", project.database], project.folder)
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
    assert f"{100 * (year['forecast'] / before - 1):+.1f}% on 2019" in headline
    expect(page.locator("#risers")).to_contain_text("Alder")
    expect(page.locator("#fallers")).to_contain_text("Elm")
    expect(page.locator("#problems")).to_contain_text("held at its last value")
    expect(page.locator("#rank-note")).to_contain_text("critical difference")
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
    assert line(page, "Before reconciling") == pytest.approx(
        base.to_numpy().reshape(4, 3).sum(1), rel=1e-5
    )
    page.fill("#search", "south EL")
    page.click("#branches .row")
    expect(page.locator("#trail")).to_have_text("TotalSouthElm")


def test_labels_are_text_everywhere_and_scenarios_appear(page):
    expect(page.locator("#scenarios")).to_be_hidden()
    page.select_option("#job", index=1)
    page.fill("#search", "onerror")
    page.click("#branches .row")

    for place in ("#title", "#trail", "#scenario-table", "#chart .legend", "#treemap"):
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
