"""Signs in a job's rows that a period or a number does not mean what it seems to."""

from collections.abc import Sequence

from foresum.frames import Relation, quoted
from foresum.jobs.columns import numbered_as
from foresum.jobs.job import Finding

_NUMBERED = r"'^((?:19|20)\d\d)[-/ ]?(M?)(\d\d?)(?:\.0)?$'"
_NEAR = 0.01  # of a year's sum or mean may be rounding
LARGER = 5  # 650 beside 1.734 is far more likely 650 beside 1734 than beside 1.7
_FEWEST = 3  # numbers of each sort


def thirteenth_months(
    table: Relation, time: Sequence[str], value: str, name: str
) -> tuple[str, Finding] | None:
    """The condition that leaves out month 13, where that is the year. `name` heads the months."""
    text = f"concat_ws(' ', {', '.join(map(quoted, time))})"
    year, mark, digits = (f"regexp_extract({text}, {_NUMBERED}, {group})" for group in (1, 2, 3))
    number = f"try_cast({digits} as integer)"
    if numbered_as(name) == "week" or not table.limit(100).filter(f"{year} != ''").fetchall():
        return None
    amount = f"try_cast({quoted(value)} as double)"
    years = table.aggregate(
        f"""max({number}) as last, bool_or({mark} = 'M') as is_marked,
        count(distinct {number}) = 13 as is_whole, sum({amount}) filter ({number} = 13) as year,
        sum({amount}) filter ({number} < 13) as months""",
        year,
    )
    near = f"least(abs(year - months), abs(12 * year - months)) <= {_NEAR} * abs(months)"
    [(last, is_marked, agreeing)] = years.aggregate(
        f"max(last), bool_or(is_marked), avg(({near})::int) filter (is_whole)"
    ).fetchall()
    if last != 13 or not (is_marked or numbered_as(name) == "month" or (agreeing or 0) > 0.5):
        return None
    note = "month 13 stands for the whole year, and is left out"
    return f"{number} is distinct from 13", Finding("warning", "total_row", note)


def lost_thousands(table: Relation, value: str) -> Finding | None:
    """Whole numbers under 1,000 beside small ones with three decimals, as if 1.734 were 1,734."""
    amount = f"abs(try_cast({quoted(value)} as double))"
    is_whole, thousands = f"{amount} = round({amount})", f"round({amount} * 1000, 6)"
    [(whole, usual, split, small, least, most, longer, example)] = (
        table.filter(f"{amount} > 0 and isfinite({amount})")
        .aggregate(
            f"""count_if({is_whole}), avg({amount}) filter ({is_whole}),
            count_if({thousands} % 10 != 0), avg({amount}) filter (not {is_whole}),
            min({amount}), max({amount}), count_if({thousands} % 1 != 0),
            min({amount}) filter ({thousands} % 10 != 0)"""
        )
        .fetchall()
    )
    if min(whole or 0, split or 0) < _FEWEST or longer or least < 1 or most >= 1000:
        return None
    note = (
        f"values such as {example:g} stand beside whole numbers of about {usual:.0f}. If the dot "
        "marked thousands, load the source again with a comma as the decimal mark"
    )
    return Finding("warning", "numbers", note) if usual > LARGER * small else None
