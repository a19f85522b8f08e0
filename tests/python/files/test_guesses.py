"""Random layouts among clutter, whose labels and values look like periods."""

import random
from datetime import date

import pytest

from files.reading import cells_of, connection, saved, seeds
from foresum.files.reading import opened, read
from foresum.jobs.settings import Settings
from project import job, months

DAYS = list(months(36, date(2019, 1, 1)))
LABELS = [["North", "South", "East"], ["1", "2", "3", "4"], ["2001", "2002", "2003"],
          ["40110", "40233"], ["April", "May", "June"], ["Milk 2%", "Oil change"]]  # fmt: skip
SIZES = [(1, 12), (100, 999), (1950, 2050), (20_000, 60_000)]
TITLES = [[], [["Report"], []], [["Printed", "2024-03-05"]], [["2021"], []], [["sales"], []],
          [["Company", "Acme"], ["Period", "2019"], []]]  # fmt: skip
FOOTERS = [[], [["Source: us"]], [[], ["Updated 2024-03-05"], ["a", "estimated"]]]


def table(rng):
    shops, size = rng.choice(LABELS), rng.choice(SIZES)
    truth = {(shop, day): rng.randint(*size) for shop in shops for day in DAYS}
    format = rng.choice(["%Y-%m", "%b %Y", "%Y%m", "%YM%m"])
    when, month = {day: day.strftime(format) for day in DAYS}, {d: f"{d:%b}" for d in DAYS}
    years = [DAYS[i : i + 12] for i in (0, 12, 24)]
    across = [[shop, *(truth[shop, day] for day in DAYS)] for shop in shops]
    down = {day: [truth[shop, day] for shop in shops] for day in DAYS}
    rows = rng.choice([
        [["day", "shop", "sales"], *([when[day], shop, n] for (shop, day), n in truth.items())],
        [["shop", *when.values()], *across],
        [["", *(d.year if d.month == 1 else "" for d in DAYS)], ["shop", *month.values()], *across],
        [["shop", "Year", *(month[d] for d in years[0])],
         *([s, own[0].year, *(truth[s, d] for d in own)] for s in shops for own in years)],
        [["", *shops], *([when[day], *down[day]] for day in DAYS)],
        [["Year", "Month", *shops], *([day.year, month[day], *down[day]] for day in DAYS)],
        [["", *shops],
         *(r for own in years for r in [[own[0].year], *([month[d], *down[d]] for d in own)])],
    ])  # fmt: skip
    margin = [""] * rng.randrange(2)
    return [margin + row for row in [*rng.choice(TITLES), *rows, *rng.choice(FOOTERS)]], truth


@pytest.mark.parametrize("seed", seeds(40))
def test_the_table_is_found_and_its_settings_read_it_again(tmp_path, seed):
    rows, truth = table(random.Random(seed))
    path = saved(tmp_path, {"s": rows} if seed % 3 == 0 else rows)
    settings = Settings.parse(job({"file": str(path)}))

    [part] = read(
        connection(), opened(path, settings.input, [], None), settings.input, settings
    ).parts
    [place] = part.places
    said = {"range": str(place.range), "header_rows": place.header_rows}

    assert cells_of(path)[0] == truth
    assert cells_of(path, skip=place.skip, **said)[0] == truth
