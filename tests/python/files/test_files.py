"""Files as people save them: each must give the clean file's history, or a clear refusal."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from openpyxl import Workbook

import foresum
from files.reading import staged
from foresum.errors import ForesumError
from foresum.files import workbooks
from foresum.files.reading import read_file
from foresum.jobs.file_input import FileInput
from foresum.jobs.settings import Settings
from project import ROOT, Project, job, months, public_data

MONTHS = list(months(24, date(2016, 1, 1)))
SHOPS = ["Café Nord", "007", "Smith, Jones"]
VALUES = {
    (shop, day): 1000 * i + 40.5 * j + 7
    for i, shop in enumerate(SHOPS)
    for j, day in enumerate(MONTHS)
}


def text(rows, delimiter=",", end="\n"):
    def cell(value):
        return f'"{value}"' if delimiter in str(value) else str(value)

    return "".join(delimiter.join(map(cell, row)) + end for row in rows)


def long(period=str, number=str, header=("day", "shop", "sales")):
    return [header, *([period(day), shop, number(value)] for (shop, day), value in VALUES.items())]


def by_series(header=("day",), period=lambda day: [day]):
    return [
        [*header, *SHOPS],
        *([*period(day), *(VALUES[s, day] for s in SHOPS)] for day in MONTHS),
    ]


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def german(value):
    return f"{value:,.1f}".translate(str.maketrans(",.", ".,"))


def year_once(day):
    return [day.year if day.month == 1 else "", day.strftime("%B")]


def of_year(year):
    header, *rows = long(lambda day: day.strftime("%m%Y"))
    return [header, *(row for row in rows if row[0].endswith(str(year)))]


CLEAN, TITLE = text(long()), [["Sales by shop, 2016 to 2017"], ["Units", "each"], []]
NOTES = [[], ["Source: head office; 2018"], ["* provisional"]]
BY_PERIOD = [
    ["Shop", *(d.strftime("%b %Y") for d in MONTHS)],
    *([s, *(VALUES[s, d] for d in MONTHS)] for s in SHOPS),
]
TWO_COLUMNS = {"time_column": ["year", "month"]}
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": text(long(), "\t", "\r\n").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "old mac": text(long(), end="\r"),
    "semicolons": text(long(number=german), ";"),
    "excel hint": "sep=;\r\n" + text(long(), ";", "\r\n"),
    "thousands": text(long(number="{:,}".format)),
    "spaced": text(
        long(number=lambda v: f"{v:,}".replace(",", "\xa0"), header=(" Day", "SHOP ", "Sales"))
    ),
    "titled": text([*TITLE, *long()[:9], [], ["", "", ""], *long()[9:], *NOTES]),
    "grand total": text([*long(), ["Total", "", 1e6]]),
    "iso months": text(long(lambda day: day.strftime("%Y-%m"))),
    "month ends": text(long(lambda day: pl.Series([day]).dt.month_end()[0].strftime("%d/%m/%Y"))),
    "day first": (text(long(lambda day: day.strftime("%d/%m/%Y"))), {"day_first": True}),
    "serials": text(long(lambda day: (day - date(1899, 12, 30)).days)),
    "by series": text([*TITLE, *by_series(), *NOTES]),
    "by series unnamed": text(by_series([""], lambda day: [day.strftime("%YM%m")])),
    "by series year once": text(by_series(["Year", "Month"], year_once)),
    "by series named": (text(by_series(["Year", "Month"], year_once)), TWO_COLUMNS),
    "by series, time last": text([[*row[1:], row[0]] for row in by_series()]),
    "by series, numbered": text([[i or "", *row] for i, row in enumerate(by_series())]),
    "by period": text([*TITLE, *BY_PERIOD, *NOTES]),
    "year once": (
        text(
            [
                ["year", "month", "shop", "sales"],
                *([*year_once(d), s, v] for (s, d), v in VALUES.items()),
            ]
        ),
        TWO_COLUMNS,
    ),
    "xlsx": lambda path: workbook(path, notes=NOTES, data=[*TITLE, *long(lambda d: d, float)]),
    "xlsx by series": lambda path: workbook(path, data=by_series()),
    "said in full": (
        lambda path: workbook(
            path,
            **{
                str(y): [["x"], *(["", *row] for row in [*of_year(y), ["1", "Test", 1]])]
                for y in (2016, 2017)
            },
            costs=long(),
        ),
        {
            "input": {
                "sheet": [2016, 2017],
                "range": "B2:D39",
                "header_rows": 1,
                "time_format": "%m%Y",
                "skip": "test",
            }
        },
    ),
    "parquet": pl.DataFrame(long(lambda d: d, float)[1:], long()[0], orient="row").write_parquet,
}


def save(path, content):
    if callable(content):
        content(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project, jobs = Project(tmp_path_factory.mktemp("files")), {}
    for name, case in SAVED.items():
        content, settings = case if isinstance(case, tuple) else (case, {})
        save(project.folder / f"it's {name} [1].dat", content)
        source = {"file": f"it's {name} [1].dat"} | settings.get("input", {})
        jobs[name] = job(source, models=["naive"], backtest=False, **settings | {"input": source})
    save(project.folder / "q.csv", "year,quarter,sales\n2016,1,5\n,2,6\n,3,7\n,4,8\n")
    jobs["quarters"] = job({"file": "q.csv"}, time_column=["year", "quarter"], structure=None)
    project.configure(jobs)
    project.dbt("run")
    return project


@pytest.mark.parametrize("name", SAVED)
def test_each_way_of_saving_gives_the_clean_history(built, name):
    rows = built.sql(
        """select labels['shop'], period, value from foresum_history
        inner join foresum_series using (job, series_id)
        where job = ? and is_leaf and grain = 'month'""",
        name,
    )

    assert {(shop, day): value for shop, day, value in rows.rows()} == VALUES


def test_guesses_and_skipped_rows_are_reported(built):
    assert "Windows-1252" in built.problems("windows", "file")["message"][0]
    assert "'Total 1000000.0'" in built.problems("grand total", "file")["message"][0]
    assert (
        "a column per series: Café Nord, 007"
        in built.problems("by series unnamed", "file")["message"][0]
    )
    assert built.rows("problems", "clean").is_empty()


def test_a_numbered_quarter_is_not_taken_for_a_month(built):
    assert built.rows("history", "quarters", grain="quarter")["period"].to_list() == MONTHS[:12:3]


def read(path, content, options=(), **settings):
    save(path, content)
    parsed = Settings.parse(job({"file": str(path), **dict(options)}, **settings))
    with foresum.connect() as session:
        return list(read_file(session, path, parsed.input, parsed))


HEAD = "day,shop,sales\n2016-01,a,"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("day;shop;sales\n2016-01;a;1,234\n", "'1,234' could have a decimal mark .* Set decimal"),
        ("day;shop;sales\n2016-01;a;1.234\n", "Set decimal"),
        (HEAD + "1,234\n", "line 2 has more cells than the header"),
        (HEAD + "1\n2016-02,a,n/a\n", "'n/a' on line 3.* list them under missing"),
        (HEAD + "1\n2016-02,a,inf\n", "'inf' on line 3"),
        (HEAD + '1.5\n2016-02,a,"2,5"\n2016-03,a,3.5\n', "'2,5' on line 3"),
        (HEAD + '1\n2016-02,"a,2\n2016-03,a,3\n', "line 3 cannot be read"),
        ("day,shop,sale\n2016-01,a,1\n", "unknown column 'sales'. Did you mean 'sale'"),
        ("day,store,units\n2016-01,1,5\n2016-01,2,6\n", "unknown column 'sales'"),
        ("day,shop,sales,Sales\n2016-01,a,1,2\n", "two columns are headed 'Sales'"),
        ("day,sales_eur,cost\n2016-01,1,5\n", "Did you mean 'sales_eur'"),
        ("day,a,a\n2016-01,1,2\n", "two columns are headed 'a'"),
        ("\n\n", "it is empty"),
        (b"PK\x03\x04 cut short", "no readable xlsx"),
        (b"PAR1 cut short", "not whole Parquet"),
        (lambda path: workbook(path, one=long(), two=long()), "one, two all fit. Set sheet"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_doubtful_file_is_refused_with_the_way_out(tmp_path, content, message):
    with pytest.raises(ForesumError, match=message):
        read(tmp_path / "file", content)


@pytest.mark.parametrize(
    ("options", "expected"), [({"decimal": "."}, [1234, None]), ({"decimal": ","}, [1.234, None])]
)
def test_options_settle_what_is_ambiguous(tmp_path, options, expected):
    rows, *_ = read(
        tmp_path / "file", HEAD + '"1,234"\n2016-02,a,..\n', options | {"missing": [".."]}
    )

    assert rows["value"].to_list() == expected


def test_a_period_with_a_footnote_mark_is_not_dropped(tmp_path):
    rows, *_ = read(
        tmp_path / "file", "shop,2016-01,2016-02*,2016-03,2016-04,Total\na,1,2,3,4,10\n"
    )

    assert sorted(rows["time_text"]) == ["2016-01", "2016-02", "2016-03", "2016-04"]


def test_merged_headings_give_nested_labels(tmp_path):
    content = "Sales\n,North,,South\nday,x,y,x\n2016-01,1,2,3\n"

    rows, *_ = read(tmp_path / "file", content, structure="region / shop")

    assert rows["raw_labels"].to_list() == [["North", "x"], ["North", "y"], ["South", "x"]]


def test_a_label_that_trimming_merges_is_reported(tmp_path):
    _, findings = read(tmp_path / "file", HEAD + "1\n2016-02,a ,2\n")

    assert "'a' is written with and without spaces" in str(findings)


@pytest.mark.long
def test_the_survey_export_gives_the_demos_numbers_and_the_wide_file_loads(tmp_path):
    survey, guests = map(public_data, ["survey_export_as_saved.csv", "nz_guest_nights_wide.csv"])
    project, quick = (
        Project(tmp_path),
        {"models": ["naive"], "backtest": False, "structure": "region"},
    )
    coded = job(
        {"file": str(survey), "code_lengths": [1, 2, 3]},
        **quick | {"structure": "state / zone / region"},
    )
    files = {"named": survey, "guests": guests}
    project.configure(
        {"coded": coded} | {k: job({"file": str(v)}, **quick) for k, v in files.items()}
    )

    project.dbt("run")

    seed = pl.read_csv(ROOT / "seeds/demo_visitor_nights.csv")["nights"]
    found = project.rows("history", "coded", grain="month").filter(
        pl.col("series_id").str.contains("region")
    )
    np.testing.assert_allclose(found["value"], seed, rtol=1e-9)
    assert len(project.rows("series", "coded")) == 111
    assert (
        project.rows("history", "named", series_id="region=Sydney", grain="month")["value"][0]
        == seed[0]
    )
    hawkes_bay = project.rows(
        "history", "guests", series_id="region=Hawke's Bay, Gisborne", grain="month"
    )
    assert hawkes_bay.select("period", "value").row(0) == (date(1996, 7, 1), 49)


def test_a_space_in_the_last_column_of_a_workbook_costs_nothing(tmp_path):
    book, days = Workbook(), months(600)
    for row in [("day", "shop", "sales"), *((day, str(i), 1) for day in days for i in range(5))]:
        book.active.append(row)
    book.active["XFD1"] = " "
    book.save(path := tmp_path / "wide.xlsx")

    [sheet] = workbooks.workbook(path.read_bytes(), FileInput(file=str(path)), is_xlsx=True)

    assert sheet.cells.shape == (3001, 4)


@pytest.mark.parametrize("address", ["s3://bucket/f.csv", "https://u:secret@host/f", "md:sales"])
def test_an_address_is_no_file(address):
    error = staged({"file": address}).error

    assert "is an address" in error
    assert "secret" not in error
