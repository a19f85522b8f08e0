"""One table in random layouts and formats, and noise where a period or a number should be."""

import gzip
import json
import random
import zipfile
from datetime import date

import polars as pl
import pytest
from babel.dates import format_date
from babel.numbers import format_decimal
from openpyxl import Workbook

import foresum
from files.reading import seeds, staged
from foresum.errors import ForesumError
from foresum.files import sources
from foresum.files.axes import are_dated
from foresum.files.numbers import are_numbers, read_numbers
from foresum.files.periods import Periods
from project import ROOT, months

DAYS, SHOPS = list(months(24, date(2021, 1, 1))), ["Nord", "Süd", "007"]


def written(seed, folder):
    rng = random.Random(seed)
    truth = {((shop,), day): rng.randrange(4000, 90000) / 4 for shop in SHOPS for day in DAYS}
    place = rng.choice(["en_US", "de_DE", "fr_FR", "es_ES", "nl_NL"])
    spelling = rng.choice(["yyyy-MM", "MMMM yyyy", "MMM yyyy", "yyyy'M'MM", "yyyy-MM-dd"])
    kind = rng.choice(["csv", "gz", "zip", "xlsx", "html"])
    total = rng.choice([None, "Total", "Everywhere"])

    def when(day):
        return format_date(day, spelling, locale=place)

    def number(shop, day):
        value = sum(truth[(own,), day] for own in (SHOPS if shop == total else [shop]))
        return value if kind == "xlsx" else format_decimal(value, "#,##0.00", locale=place)

    shops = SHOPS + [total] * bool(total)
    rows = rng.choice(
        [
            [["day", "shop", "sales"], *([when(d), s, number(s, d)] for s in shops for d in DAYS)],
            [["day", *shops], *([when(d), *(number(s, d) for s in shops)] for d in DAYS)],
            [["shop", *map(when, DAYS)], *([s, *(number(s, d) for d in DAYS)] for s in shops)],
            [
                ["shop", "year", *(format_date(d, "MMM", locale=place) for d in DAYS[:12])],
                *(
                    ["" if i else s, DAYS[i].year, *(number(s, d) for d in DAYS[i : i + 12])]
                    for s in SHOPS
                    for i in (0, 12)
                ),
            ],
        ]
    )
    rows = [["Our figures"], []] * rng.randrange(2) + rows + [[], ["Source: us"]] * rng.randrange(2)
    path, text = folder / "file", "\n".join(";".join(map(str, row)) for row in rows)
    if kind == "xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    elif kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("data.csv", text)
            archive.writestr("readme.txt", "Hello")
    else:
        page = "<table><tr><td>" + text.replace(";", "<td>").replace("\n", "<tr><td>")
        content = (page if kind == "html" else text).encode()
        path.write_bytes(gzip.compress(content) if kind == "gz" else content)
    return path, truth


@pytest.mark.parametrize("seed", seeds(30))
def test_a_table_comes_back_from_any_layout(tmp_path, seed):
    path, truth = written(seed, tmp_path)

    found = staged({"file": str(path)})

    assert found.error is None
    assert found.cells == truth


def test_noise_is_read_or_not_and_never_crashes():
    rng, pieces = (
        random.Random(0),
        [*"0123456789-/.,:() *%$€eEQWMT'\u0663\u2212", "Jan", "FY", "2020"],
    )
    texts = pl.Series(["".join(rng.choices(pieces, k=rng.randrange(1, 9))) for _ in range(5000)])
    texts = pl.concat([texts, pl.Series(["1," * 20_000, "(" * 20_000, "a" * 20_000])])

    with foresum.connect() as session:
        periods = are_dated(texts.to_frame("t"), ["t"], Periods(session))
    values, _ = read_numbers(texts.filter(~texts.str.contains("[$€]")), ".", "text")

    assert 0 < periods.mean() < 0.2
    assert 0 < are_numbers(texts).mean() < 0.6
    assert values.is_finite().all()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("$(1,234.50)", -1234.5),
        ("(CHF 12)", -12),
        ("12.5-", -12.5),
        ("7 kr", 7),
        ("-", 0),
        ("5 m", None),
    ],
)
def test_accountants_numbers(text, value):
    assert read_numbers(pl.Series([text]), ".", "text")[0].item() == value


def test_json_by_lines_and_by_columns(tmp_path):
    frame = pl.DataFrame({"day": ["2020-01", "2020-02"], "shop": "a", "sales": [1.5, 2]})
    frame.write_ndjson(tmp_path / "lines")
    (tmp_path / "columns").write_text(json.dumps(frame.to_dict(as_series=False)))

    for name in ("lines", "columns"):
        assert sorted(staged({"file": str(tmp_path / name)}).cells.values()) == [1.5, 2]


def test_an_old_workbook_is_read():
    found = staged({"file": str(ROOT / "tests/python/reference/old_workbook.xls")})

    assert found.cells == {(("a",), DAYS[0]): 1.5, (("a",), DAYS[1]): 2}


def test_files_that_repeat_each_other_are_not_stacked(tmp_path):
    for name in ("a.csv", "a copy.csv"):
        (tmp_path / name).write_text("day,shop,sales\n2020-01,a,1\n2020-02,a,2\n")

    assert "a copy.csv, a.csv have rows for the same" in staged({"file": str(tmp_path)}).error


def test_an_archive_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MOST_UNPACKED", 1_000_000)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"0" * 2_000_000))

    with pytest.raises(ForesumError, match="unpacks to over 1 MB"):
        list(sources.contents(tmp_path / "big.gz"))


def test_a_row_of_units_under_the_header_is_no_data(tmp_path):
    (tmp_path / "f").write_text("day,shop,sales\n,,EUR\n2020-01,a,1\n2020-02,a,2\n")

    assert sorted(staged({"file": str(tmp_path / "f")}).cells.values()) == [1, 2]
