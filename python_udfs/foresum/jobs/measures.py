"""Labels that name different things to count, and not parts of one thing."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from foresum.arrays import FloatArray
from foresum.errors import ForesumError, listing

_MEASURE_COLUMN = re.compile(
    r"(?i)measures?|indicators?|variables?|metrics?|statistics?|series[ _](type|name)|data[ _]type"
    r"|s_adj|(seasonal[ _])?adjustment([ _]type)?|units?[ _]of[ _]measure|uom|indic\w*"
    r"|na_item"
)
_VERSION = (
    r"original|raw|trend|n?sa|s?ca|(un|not )?adjusted"
    r"|(not )?(seasonally|calendar)( and calendar)? adjusted"
)
_MEASURE = re.compile(
    r"(?i)(number of |total |net |gross |overnight )?(nights|arrivals|stays|beds|rooms|trips"
    r"|visitors|visits|revenue|sales|turnover|units|quantity|qty|volume|price|costs?|profit|margin"
    r"|orders|customers|spend|expenditure|occupancy|index|rate|actuals?|budget|forecast"
    rf"|nr|pch_\w+|number|percent(age)?|%.*|{_VERSION})"
)
_SAME_SERIES = 0.1  # adjusting moves amounts between periods, and their sum by less than this


def are_measures(names: Sequence[str]) -> bool:
    """Whether most of some labels do."""
    own = {name.lower() for name in names}
    return sum(bool(_MEASURE.fullmatch(name)) for name in own) > max(len(own) / 2, 1)


def tells_measures_apart(column: str, labels: Sequence[str | None]) -> bool:
    return bool(_MEASURE_COLUMN.fullmatch(column)) or are_measures(list(filter(None, labels)))


def doubt_of_adding(column: str, labels: Sequence[str | None], values: FloatArray) -> str | None:
    """A warning on summing a column's (labels, periods) values. Words alone never stop a job."""
    versions = [i for i, own in enumerate(labels) if re.fullmatch(f"(?i){_VERSION}", own or "")]
    for pair in map(list, combinations(versions, 2)):
        one, other = values[pair][:, ~np.isnan(values[pair]).any(axis=0)].sum(axis=1)
        if abs(one - other) < _SAME_SERIES * abs(one):
            raise ForesumError(
                f"column '{column}' holds one series both as {labels[pair[0]]} and as "
                f"{labels[pair[1]]}, so adding them would count it twice. Pick one, as in "
                f"where: {{{column}: {labels[pair[0]]}}}."
            )
    if not tells_measures_apart(column, labels):
        return None
    return (
        f"column '{column}' tells apart {listing(labels)}, which are added together. Under where, "
        "list the one that you mean, or all of them if they are parts of one whole"
    )
