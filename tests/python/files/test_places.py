"""`range`, `header_rows`, `time_format`, `skip` and `sheet` say where a table is."""

import re
from datetime import date
from zipfile import ZipFile

import pytest

from files.reading import cells_of, saved
from foresum.errors import ForesumError
from foresum.jobs.file_input import Range
from project import months

DAYS, SHOPS = list(months(24, date(2021, 1, 1))), ["Elm", "Oak", "Yew"]
TRUTH = {
    (shop, day): 100 * (i + 1) + (7 * j * j + 13 * i * j) % 89
    for i, shop in enumerate(SHOPS)
    for j, day in enumerate(DAYS)
}
HEAD = ["day", "shop", "sales"]


def long(period=str, days=DAYS):
    return [[period(day), shop, TRUTH[shop, day]] for day in days for shop in SHOPS]


def by_period(period=str, days=DAYS):
    rows = ([shop, *(TRUTH[shop, day] for day in days)] for shop in SHOPS)
    return [["shop", *map(period, days)], *rows]


def by_series():
    return [["day", *SHOPS], *([str(day), *(TRUTH[s, day] for s in SHOPS)] for day in DAYS)]


def beside(rows, *box):
    return [[*row, *(box[i] if i < len(box) else ())] for i, row in enumerate(rows)]


def written(format):
    return lambda day: day.strftime(format)


def with_columns(rows, heading, value):
    return beside(rows, [heading], *([value(i)] for i in range(1, len(rows))))


def under_each_period(names, value):
    top = ["shop", *(cell for day in DAYS for cell in (str(day), ""))]
    rows = ([s, *(x for d in DAYS for x in (TRUTH[s, d], value))] for s in SHOPS)
    return [top, ["", *names * len(DAYS)], *rows]


YEARS = {"2021": DAYS[:12], "2022": DAYS[12:]}
COSTS = [[day, shop, 5 * value] for day, shop, value in long()]
BOX = [["", "shop", "sales"], ["", "Elm", 5], ["", "Oak", 6]]
BLOCKS = [*by_period(days=DAYS[:12]), *by_period(days=DAYS[12:])]
WIDE = {ord(own): ord(own) + 0xFEE0 for own in "0123456789"}
READ = {
    "range": (
        {"s": [[], *([""] * 2 + r for r in [HEAD, *long(), HEAD, *COSTS])]},
        {"range": "C2:E74"},
    ),
    "blocks under each other": (BLOCKS, {"range": "A1:M4,A5"}),
    "blocks side by side": (
        beside([HEAD, *long(days=DAYS[:12])], *(["", *r] for r in [HEAD, *long(days=DAYS[12:])])),
        {"range": "A:C,E"},
    ),
    "a block a year": (
        [row for y, own in YEARS.items() for row in [[y], *by_period(written("%b"), own), []]],
        {},
    ),
    "pick a captioned table": (
        [["Sold"], *by_period(), ["Costs"], *by_period()],
        {"where": {"section": "Sold"}},
    ),
    "header rows from the top": ([["Title"], [], HEAD, *long()], {"header_rows": 3}),
    "unlabelled subtotals": (
        [
            HEAD,
            *(
                r
                for d in DAYS
                for r in [*long(days=[d]), ["", "", sum(TRUTH[s, d] for s in SHOPS)]]
            ),
        ],
        {},
    ),
    "subtotals marked with a star": (
        [
            HEAD,
            *(
                r
                for d in DAYS
                for r in [*long(days=[d]), ["", "*", sum(TRUTH[s, d] for s in SHOPS)]]
            ),
        ],
        {},
    ),
    "forecasts after the actuals": (
        [["", *["Actual"] * 24, "Forecast"], *beside(by_period(), ["2023-01-01"], [1], [2], [3])],
        {},
    ),
    "last year before this": (
        [["", "Last year", *[""] * 11, "This year", *[""] * 11], *by_period()],
        {},
    ),
    "a plan that is asked for": (
        [["", *["Actual"] * 20, *["Plan"] * 4], *by_period()],
        {"where": {"heading": ["Actual", "Plan"]}},
    ),
    "years beside series": (with_columns(by_series(), "Year", lambda i: 2021 + i // 13), {}),
    "skip the first column": (beside([["Rank"], *[[9]] * 24], *by_series()), {"skip": "rank"}),
    "format that lost its zero": (
        [HEAD, *long(lambda day: int(f"{day:%d%m%Y}"))],
        {"time_format": "%d%m%Y"},
    ),
    "open range": ([["x", "y", "z"], [1, 2, 3], HEAD, *long(), ["Source: us"]], {"range": "$a$3"}),
    "range of columns": (
        beside([HEAD, *long()], *(r[1:] for r in [HEAD, *COSTS])),
        {"range": "A:C"},
    ),
    "no header": (
        long(),
        {"header_rows": 0, "time_column": "A", "structure": "B", "value_column": "C"},
    ),
    "rows that describe": ([HEAD, ["2020", "code", 17], *long()], {"header_rows": 2}),
    "heading of two rows": (
        [["day", "shop", "Sales", ""], ["", "", "net", "gross"], *([*r, 9] for r in long())],
        {"value_column": "sales net"},
    ),
    "format": ([HEAD, *long(written("%m%Y"))], {"time_format": "%m%Y"}),
    "format, month first": ([HEAD, *long(written("%m/%d/%Y"))], {"time_format": "%m/%d/%Y"}),
    "format across": (by_period(written("%Y.%m")), {"time_format": "%Y.%m"}),
    "format of a grid": (
        [
            ["shop", "year", *(f"P{n:02}" for n in range(1, 13))],
            *([s, y, *(TRUTH[s, d] for d in own)] for s in SHOPS for y, own in YEARS.items()),
        ],
        {"time_format": "%Y P%m"},
    ),
    "skip rows": ([HEAD, *long(), *([d, "Test shop", 9] for d in DAYS)], {"skip": "test*"}),
    "skip a period": ([HEAD, ["opening", "Elm", 9], *long()], {"skip": ["Opening"]}),
    "skip a column": (with_columns(by_series(), "Target", lambda i: 9), {"skip": ["target"]}),
    "skip a letter": (with_columns(by_series(), "Oak", lambda i: 9), {"skip": ["E"]}),
    "skip a section": ([*by_period(), ["Costs"], *by_period()[1:]], {"skip": ["Costs"]}),
    "pick a section": (
        [by_period()[0], ["Sales"], *by_period()[1:], ["Costs"], *by_period()[1:]],
        {"where": {"section": "Sales"}},
    ),
    "box with the table's headings": ({"s": beside([HEAD, *long()], *BOX)}, {}),
    "box beside series": ({"s": beside(by_series(), [], *BOX)}, {}),
    "box in a CSV": (beside(by_period(), *BOX), {}),
    "notes in a workbook": ({"s": beside([HEAD, *long()], [], ["ask Jo"], [], [12])}, {}),
    "flags with a heading": (with_columns(by_series(), "Status", lambda i: "final"), {}),
    "flags under each period": (under_each_period(["value", "flag"], "p"), {}),
    "measures under each period": (under_each_period(["sales", "cost"], 9), {}),
    "changes under each period": (under_each_period(["EUR", "% change"], -1.5), {}),
    "percentages": (with_columns(by_series(), "Occupancy (%)", lambda i: 50 + i), {}),
    "units of percent": (
        [
            ["day", *SHOPS, "Full"],
            ["", "EUR", "EUR", "EUR", "Prozent"],
            *([*r, 61] for r in by_series()[1:]),
        ],
        {},
    ),
    "one measure of two": (
        [
            ["", "sales", "", "", "cost", "", ""],
            ["day", *SHOPS * 2],
            *([*r, 1, 2, 3] for r in by_series()[1:]),
        ],
        {},
    ),
    "unlabelled total": ([HEAD, *long(), ["", "", sum(TRUTH.values())]], {}),
    "average": ([*by_series(), ["Average", 1, 2, 3], ["Max", 4, 5, 6]], {}),
    "copied row": ([*by_period(), by_period()[2]], {}),
    "full-width digits": (
        [HEAD, *([str(cell).translate(WIDE) for cell in row] for row in long())],
        {},
    ),
    "Japanese": ([HEAD, *long(lambda day: f"{day.year}年{day.month}月")], {}),
    "Japan's era": ([HEAD, *long(lambda day: f"令和{day.year - 2018}年{day.month}月")], {}),
    "Taiwan's years": ([HEAD, *long(lambda day: f"{day.year - 1911}年{day.month}月")], {}),
    "Chinese days": ([HEAD, *long(lambda day: f"{day.year}年{day.month}月1日")], {}),
    "a sheet a year": (
        {y: by_period(lambda d: f"{d.month}月", own) for y, own in YEARS.items()},
        {},
    ),
    "a sheet a month": ({f"{d:%b %y}": [HEAD, *long(days=[d])] for d in DAYS}, {}),
    "a sheet a month, undated": (
        {f"Sales {d:%B %Y}": [row[1:] for row in [HEAD, *long(days=[d])]] for d in DAYS},
        {},
    ),
    "header on the first sheet": (
        {"a": [HEAD, *long(days=DAYS[:9])], "b": long(days=DAYS[9:])},
        {},
    ),
    "a sheet a shop": (
        {s: [["day", "sales"], *([str(d), TRUTH[s, d]] for d in DAYS)] for s in SHOPS},
        {"structure": "sheet"},
    ),
    "sheets by pattern": (
        {y: [HEAD, *long(days=own)] for y, own in YEARS.items()} | {"Costs": [HEAD, *COSTS]},
        {"sheet": "20*"},
    ),
    "sheets by list": (
        {y: [HEAD, *long(days=own)] for y, own in YEARS.items()} | {"Costs": [HEAD, *COSTS]},
        {"sheet": [2021, 2022]},
    ),
    "a pivot beside the data": ({"Pivot": by_period(days=DAYS[:2]), "Data": [HEAD, *long()]}, {}),
}


@pytest.mark.parametrize("name", READ)
def test_it_gives_the_tables_cells(tmp_path, name):
    content, keys = READ[name]

    assert cells_of(saved(tmp_path, content), **keys)[0] == TRUTH


LATER = [["day", "shop", "budget"], *long(days=DAYS[12:])]
WARNED = {
    "outgrown range": ([HEAD, *long()], {"range": "A1:C10"}, "A1:C takes them all"),
    "outgrown to the right": (by_period(), {"range": "A1:F4"}, "A1:4 takes them all"),
    "numbers under the table": (
        [*by_series(), [], ["Last 12", 1, 2, 3]],
        {},
        "line 27 .* no period",
    ),
    "fiscal years": (
        [["", 2021, *[""] * 11], *by_period(written("%b"), DAYS[6:18])],
        {},
        "If those are fiscal years",
    ),
    "value merged over two columns": (
        [["day", "shop", "Sales", ""], ["", "", "net", "gross"], *([*r, 9] for r in long())],
        {},
        "also heads gross, .* value_column: 'net'",
    ),
    "mixed units": (
        with_columns([HEAD, *long()], "Unit", lambda i: ["kg", "ha", "1000 t"][i % 3]),
        {},
        "has the units 1000 t, ha, kg",
    ),
    "data in the header": ([HEAD, *long()], {"header_rows": 3}, "line 2 .* though it has a period"),
    "year from the title": ([["Sales 2021"], *by_period(written("%b"), DAYS[:12])], {}, "of 2021"),
    "labels twice": (
        [*by_period(), ["Oak", *range(24)]],
        {},
        "line 5 repeats the labels of line 3",
    ),
    "numbers twice": ([*by_period(), ["Ash", *by_period()[1][1:]]], {}, "same numbers as line 2"),
    "copied period": ([*by_series(), by_series()[-1]], {}, "line 26 is a copy of line 25"),
    "other measure": ({"a": [HEAD, *long(days=DAYS[:12])], "b": LATER}, {}, "'b' is passed over"),
    "unlike names": (
        {"Old": [HEAD, *long(days=DAYS[:12])], "New": [HEAD, *long(days=DAYS[12:])]},
        {},
        "Old, New are stacked",
    ),
    "sections summed": (
        [by_period()[0], ["North"], *by_period()[1:], ["South"], *([s, *range(24)] for s in SHOPS)],
        {"structure": ""},
        "second table .* added to the first",
    ),
}


@pytest.mark.parametrize("name", WARNED)
def test_a_doubt_is_a_warning(tmp_path, name):
    content, keys, warning = WARNED[name]

    assert re.search(f"warning: .*{warning}", cells_of(saved(tmp_path, content), **keys)[1])


REFUSED = [
    (long(), {}, "it has no header.* Set header_rows: 0"),
    ([HEAD, *long()], {"range": "F9:G20"}, "range F9:G20 is empty"),
    ([HEAD, *long()], {"range": "C9:A1"}, "range cannot be 'C9:A1'"),
    ([HEAD, *long()], {"range": "A1:C1"}, "no rows under its header"),
    ([HEAD, *long()], {"header_rows": -1}, "header_rows cannot be -1"),
    ([HEAD, *long()], {"skip": "Oakk"}, "unknown label under skip: 'Oakk'. Did you mean 'Oak'"),
    ([HEAD, *long()], {"time_format": "%d.%m"}, "has no year"),
    ([HEAD, *long()], {"time_format": "%K %m %d"}, "takes only a month or a quarter"),
    ([HEAD, *long()], {"time_format": "%Y %!"}, "is no format"),
    ([HEAD, *long(written("%m/%Y"))], {"time_format": "%m.%Y"}, "not fit '01/2021' on line 2"),
    (by_period(written("%b"), DAYS[:12]), {}, "no year.* time_format"),
    ({"2021": by_period(written("%b"), DAYS[6:18])}, {}, "2021 run from July on past December"),
    ([*by_series()[:13], ["day", *SHOPS[::-1]], *by_series()[13:]], {}, "with other columns"),
    ([*by_period(), *by_period()], {"range": "A1:Y4,A5"}, "Leave one out of range"),
    ([HEAD, *long()], {"time_format": "%Y-%M-%d"}, "minutes and no hour"),
    (BLOCKS, {}, "second table starts at line 5.* range: A1:M4,A5."),
    (under_each_period(["units", "cost"], 9), {}, r"\(units, cost\). Name one as value_column"),
    (beside([HEAD, *long()], [], ["ask Jo"]), {}, "more cells than the header.* range: A1:C"),
    ({"a": [HEAD, *long()], "b": [HEAD, *COSTS]}, {"sheet": "*"}, "a, b have rows for the same"),
    ({"a": [HEAD, *long()], "b": [["Notes"]]}, {"sheet": ["a", "b"]}, "sheet 'b'"),
    ({"a": [HEAD, *long()]}, {"sheet": "20*"}, r"unknown sheet '20\*'"),
    (
        {"2021": [HEAD, *long(days=DAYS[:12])], "Budget": [HEAD, *long(days=DAYS[12:])]},
        {},
        "all fit. Set sheet, to one such as '2021'",
    ),
    ('day,shop,sales\n2021-01,"a,1\n2021-02,a",2\n2021-03,a,3\n', {}, "line 2 cannot be read"),
]


@pytest.mark.parametrize(("content", "keys", "message"), REFUSED, ids=[own[2] for own in REFUSED])
def test_a_refusal_names_the_way_out(tmp_path, content, keys, message):
    with pytest.raises(ForesumError, match=message):
        cells_of(saved(tmp_path, content), **keys)


def test_a_total_within_each_group_takes_the_groups_label(tmp_path):
    rows = [["town", "shop", "2021-01", "2021-02", "2021-03"]]
    for town in ("Ayr", "Ely"):
        rows += [[town, "Elm", 1, 2, len(rows)], ["", "Abroad total", 4, 5, len(rows)]]

    cells = cells_of(saved(tmp_path, rows), structure="town * shop")[0]

    assert {town for town, *_ in cells} == {"Ayr", "Ely"}


def test_metadata_beside_a_download_is_named_and_passed_over(tmp_path):
    with ZipFile(path := tmp_path / "download.zip", "w") as archive:
        archive.write(saved(tmp_path, [HEAD, *long()]), "123.csv")
        archive.writestr("123_MetaData.csv", "Title,Frequency\nSales,Monthly\n")

    cells, notes = cells_of(path)

    assert cells == TRUTH
    assert "passed over: 123_MetaData.csv" in notes


def test_a_year_in_the_format_dates_a_table_that_has_none(tmp_path):
    path = saved(tmp_path, by_period(written("%b"), DAYS[:12]))

    assert cells_of(path, time_format="2021 %b")[0].items() < TRUTH.items()


@pytest.mark.parametrize(
    ("format", "text", "day"),
    [
        ("%qQ%y", "3Q21", date(2021, 7, 1)),
        ("KW%V/%Y", "KW01/2020", date(2019, 12, 30)),
        ("%d. %B %Y", "5. May 2021", date(2021, 5, 5)),
        ("%d %b %y", "05 März 21", date(2021, 3, 5)),
        ("%d%m%Y %Hh", "05032021 23h", date(2021, 3, 5)),
    ],
)
def test_formats(tmp_path, format, text, day):
    path = saved(tmp_path, [HEAD, [text, "a", 1]])

    assert cells_of(path, time_format=format)[0] == {("a", day): 1}


def test_days_across_the_sheet_of_their_month(tmp_path):
    sheets = {
        name: [["shop", *range(1, days + 1)], ["Elm", *range(101, 101 + days)]]
        for name, days in (("2021-01", 31), ("Feb 2021", 28))
    }

    cells = cells_of(saved(tmp_path, sheets))[0]

    assert len(cells) == 59
    assert cells["Elm", date(2021, 2, 3)] == 103


def test_an_empty_skip_keeps_what_would_be_guessed_away(tmp_path):
    path = saved(tmp_path, with_columns(by_series(), "Growth", lambda i: 9))

    assert [len(cells_of(path, **keys)[0]) for keys in ({}, {"skip": []})] == [72, 96]


@pytest.mark.parametrize("text", ["B4:F40", "B4:F", "B4", "AA1:XFD9", "B:F", "4:40"])
def test_a_range_is_written_as_it_was_given(text):
    assert str(Range.parse(text)) == text
