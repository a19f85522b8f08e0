"""What a column's name and cells say that it holds: amounts, identifiers, rates or times."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from foresum.files.cells import UNSAVED
from foresum.files.guesses.clutter import counts_rows, is_derived
from foresum.files.numbers import are_numbers, rough_numbers
from foresum.files.periods import Periods
from foresum.hierarchy.names import BESIDE_ACTUALS, says

_IDENTIFIER = re.compile(
    r"(?i)(.*[\W_])?(id|no|nr|nbr|num|code|key|sku|zip|postcode|order|invoice|rank|lfd)\W*"
    r"|.+[\W_]number|.*#.*|(?-i:.*[a-z](ID|Id|No|Nr|Number|Code|Key))|(order|invoice)(id|no|number)"
    r"|store|shop|branch|outlet|site|dept|department|item|product|material|artikel|customer|account|region|cluster"
)
_RATE = re.compile(
    r"(?i)(^|[\W_])(\w*price\w*|preis|precio|prix|rate|ratio|index|a?temp(erature)?|hum(idity)?|cpi"
    r"|wind(speed)?|age|lat(itude)?|lon(gitude)?|score|rating|discount|avg|average|mean|decimals"
    r"|unit_mult|\w*code|is|flag)($|[\W_])"
)
_AMOUNT = re.compile(
    r"(?i)(^|[\W_])(value|wert|valor|valeur|sales|revenue|amount|total|turnover|umsatz|ventas|cnt"
    r"|count|demand|betrag)($|[\W_])"
)
_CLOCK = re.compile(
    r"(?i)hour|hr|time|stunde|heure|hora|(week)?day|year|month|week|quarter"
    r"|(hour|day|date|week|month)[ _]?of[ _]?(day|week|month|year)"
)
_MOST_WEEKS = 53
_SAMPLED = 2_000  # cells
_FEWEST = 10  # rows, to tell a flag or a running number by
_REGULAR = 0.8  # of a key's periods have the same number of rows for it


@dataclass
class Column:
    id: str
    name: str
    headings: list[str]
    cells: pl.Series

    @cached_property
    def numbers(self) -> pl.Series:
        return rough_numbers(self.cells).drop_nulls()

    @cached_property
    def is_numeric(self) -> bool:
        """Marks for no value may be most of it."""
        texts = self.cells.drop_nulls()
        texts = texts.gather_every(len(texts) // _SAMPLED + 1).replace(UNSAVED, "0")
        with_digits = texts.filter(texts.str.contains(r"\d"))
        return 0 < 2 * are_numbers(with_digits).sum() > len(with_digits) >= len(texts) / 10

    @property
    def is_named_id(self) -> bool:
        return bool(_IDENTIFIER.fullmatch(self.name))

    @property
    def is_named_amount(self) -> bool:
        return bool(_AMOUNT.search(self.name))

    @cached_property
    def may_be_summed(self) -> bool:
        """It is no identifier, rate, plan, flag or count of the rows."""
        numbers, steps = self.numbers, self.numbers.diff().drop_nulls()
        counts_up = (steps >= 0).all() and (steps <= 1).sum() >= _REGULAR * len(steps)
        is_flag = numbers.is_in([0.0, 1.0]).all()
        if len(numbers) > _FEWEST and numbers.n_unique() > 1 and (counts_up or is_flag):
            return False
        if counts_rows(self.headings, self.cells):
            return False
        is_rate = _RATE.search(self.name) or any(is_derived(h, self.cells) for h in self.headings)
        return not (is_rate or self.is_named_id or says(BESIDE_ACTUALS, self.name))

    def is_key(self, when: pl.Series) -> bool:
        """Whether the same few whole numbers come round in every period, equally often."""
        if self.is_named_id or not self.cells.str.contains(r"^\d+$").all():
            return self.is_named_id
        counts = pl.DataFrame([when, self.cells]).group_by(pl.all()).len()["len"]
        periods, members = when.n_unique(), self.cells.n_unique()
        is_regular = counts.unique_counts().sort()[-1] >= _REGULAR * len(counts)
        return bool(
            is_regular and min(periods - 1, members) > 1 and 2 * len(counts) > periods * members
        )

    def holds_dates(self, periods: Periods) -> bool:
        periods.learn(texts := self.cells.drop_nulls().head(_SAMPLED // 10))
        dates = texts.filter([bool(periods.day(own)) for own in texts])
        return 2 * (~are_numbers(dates)).sum() > len(texts)

    @property
    def holds_times(self) -> bool:
        """Times of day, or the hour, weekday or month of a date in another column."""
        is_named = _CLOCK.fullmatch(self.name) and self.cells.n_unique() <= _MOST_WEEKS
        return bool(is_named or self.cells.head(_SAMPLED).str.contains(r"^\d\d?:\d\d").all())
