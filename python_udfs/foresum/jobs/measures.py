"""Labels that name different things to count, and not parts of one thing."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from foresum.arrays import FloatArray
from foresum.errors import ForesumError, listing
from foresum.hierarchy.names import BESIDE_ACTUALS, PERCENT, says

_MEASURE_COLUMN = re.compile(
    r"(?i)measures?|indicators?|variables?|metrics?|statistics?|series[ _](type|name)|data[ _]type"
    r"|s_adj|(seasonal[ _])?adjustment([ _]type)?|units?[ _]of[ _]measure|uom|indic\w*"
    r"|element|na_item|contents(code)?|merkmal|kennzahl|mesure|medida|misura|tipo de dato"
    r"|tabellinnehåll"
)
UNIT_COLUMN = re.compile(
    r"(?i)units?([ _](of[ _])?measure)?|uom|measure|data[ _]type|(maß)?einheit|unités?|unidad(es)?"
    r"|unidade|unità|eenheid|enhet|yksikkö|jednostka|単位|单位|단위"
)
_UNIT = (
    r"([\d, ]+|thousand |million )?(k?g|t|tonnes?|tons?|lbs?|l|hl|lit(re|er)s?|ha|m[23²³]|[kmg]wh"
    r"|pcs|pieces|head|persons|number|eur|usd|gbp|euros?|dollars)(/\w+)?"
)
_RAW = (
    r"original(werte?)?|raw|nsa|(un|not )adjusted|not (seasonally|calendar).* adjusted|unbereinigt"
    r"|brute?s?|datos originales|dati grezzi|原数値"
)
_SEASONALLY_ADJUSTED = (
    r"(calendar and )?seasonally( and calendar)? adjusted.*|(kalender- und )?saisonbereinigt.*"
    r"|cvs(-cjo)?|.*desestacionalizad\w+|.*destagionalizzat\w|seizoengecorrigeerd.*|säsongrensa\w+"
    r"|季節調整.*"
)
_ADJUSTED = rf"trend|sa|s?ca|(calendar )?adjusted|bereinigt|{_SEASONALLY_ADJUSTED}"
_MEASURE = (
    r"(number of |total |net |gross |overnight )?(nights|arrivals|stays|beds|rooms|trips"
    r"|visitors|visits|revenue|sales|turnover|units|quantity|qty|volume|price|costs?|profit|margin"
    r"|orders|customers|spend|expenditure|occupancy|index|rate|actuals?|budget|forecast"
    r"|umsatz|menge|preis|kosten|ventas|cantidad|precio|ingresos|chiffre d'affaires|quantité|prix"
    r"|fatturato|quantità|omzet|aantal|売上|数量"
    rf"|nr|pch_\w+|number|percent(age)?|%.*|{_RAW}|{_ADJUSTED})"
)
# The two things that every accommodation statistic counts.
_NIGHTS = (
    r"(?i)nights|overnight stays|nächtigung|übernachtung|logiernächte|nuitées|pernoct|pernott"
    r"|presenze|dormidas|pernoites|overnachting|övernattning|nätter|overnatning|overnatting|yöpymi"
    r"|nocleg|přenocov|prenocov|éjszak|noćenja|prenočit|înnoptăr|geceleme|ночев|нощувк"
    r"|διανυκτερ|gistinætur|ööbimis|nakvyn|延べ宿泊|숙박"
)
_GUESTS = (
    r"(?i)guests|arrivals|visitors|tourists|gäste|ankünfte|arrivées|arrivi|viajer|viatger|huésped"
    r"|hóspedes|llegadas|chegadas|turist|turyś|gasten|aankomst|ankomst|gæster|gjester|saapun"
    r"|hosté|hostů|vendég|dolasci|prihodi|sosiri|geliş|прибыт|αφίξ|gestakomur|majutatu|実宿泊"
)
_SAME_SERIES = 0.1  # adjusting moves amounts between periods, and their sum by less than this


def is_adjusted(label: str | None) -> bool:
    return _is(_ADJUSTED, label)


def is_raw(label: str | None) -> bool:
    return _is(_RAW, label)


def are_measures(labels: Sequence[str | None]) -> bool:
    """Whether most of some labels do, or two of them are nights and guests."""
    own = {label.lower() for label in labels if label}
    nights = {label for label in own if says(_NIGHTS, label)}
    if nights and any(says(_GUESTS, label) for label in own - nights):
        return True
    return sum(_is(_MEASURE, label) for label in own) > max(len(own) / 2, 1)


def tells_measures_apart(
    column: str, labels: Sequence[str | None], is_a_guess: bool = False
) -> bool:
    """For a guess it is enough that a column holds units, or is headed by its two labels."""
    if _MEASURE_COLUMN.fullmatch(column) or are_measures(labels):
        return True
    stems = [(label or "").casefold()[:5] for label in labels]
    lists_them = len(labels) == len(set(stems)) == 2 and all(
        len(own) == 5 and own in column.casefold() for own in stems
    )
    has_percent = UNIT_COLUMN.fullmatch(column) and any(says(PERCENT, own) for own in labels)
    return is_a_guess and bool(lists_them or has_percent)


def are_units(labels: Sequence[str | None]) -> bool:
    """Whether two or more are such as kg, tonnes or EUR."""
    return len({own.lower() for own in labels if own and _is(_UNIT, own)}) > 1


def likeliest(labels: Sequence[str | None], sizes: Sequence[float] = ()) -> str | None:
    """The measure that a person would forecast: as counted, an actual amount, and the largest."""

    def rank(own: tuple[str | None, float]) -> tuple[bool, bool, float]:
        is_amount = not (says(PERCENT, own[0]) or says(BESIDE_ACTUALS, own[0]))
        return not is_adjusted(own[0]), is_amount, own[1]

    return max(zip(labels, sizes or [0.0] * len(labels), strict=True), key=rank)[0]


def doubt_of_adding(column: str, labels: Sequence[str | None], values: FloatArray) -> str | None:
    """A warning on summing a column's (labels, periods) values, or a refusal if it is sure."""
    for pair in map(list, combinations(range(len(labels)), 2)):
        names = [labels[own] for own in pair]
        one, other = values[pair][:, ~np.isnan(values[pair]).any(axis=0)].sum(axis=1)
        are_versions = all(is_raw(own) or is_adjusted(own) for own in names) or any(
            _is(_SEASONALLY_ADJUSTED, own) for own in names
        )
        if are_versions and abs(one - other) < _SAME_SERIES * abs(one):
            raise counted_twice(column, names, likeliest(labels))
    if not tells_measures_apart(column, labels):
        return None
    return (
        f"column '{column}' tells apart {listing(labels)}, which are added together. Under where, "
        "list the one that you mean, or all of them if they are parts of one whole"
    )


def counted_twice(column: str, versions: Sequence[str | None], raw: str | None) -> ForesumError:
    return ForesumError(
        f"column '{column}' holds one series both as {versions[0]} and as {versions[1]}, so adding "
        f"them would count it twice. Pick one, as in where: {{{column}: {raw}}}.",
        remedy={"where": {column: [raw]}},
    )


def _is(pattern: str, label: str | None) -> bool:
    """Whatever its case, and with or without a note in brackets."""
    return bool(re.fullmatch(rf"(?i)(?:{pattern})\s*(?:\(.*\)|\*+)?", label or ""))
