"""What a label says of its rows: that they are a total, an average, a share or a change.

Python's `re`, polars and DuckDB all read these patterns.
"""

import re

_TOTAL = (
    r"(?:(?:grand |sub-? ?)?total(?:s|es?|t)?|totaal|insgesamt|gesamt(?:summe|ergebnis)?|summe"
    r"|zusammen|i alt|yhteensä|ogółem|razem|celkem|összesen|toplam|итого|всего|σύνολο)"
)
_EASTERN_TOTAL = r"総数|総計|合計|小計|总计|合计|总数|總計|총계|합계|소계|전체"
# The part of a label that names it a total.
NAMED_TOTAL = (
    rf"(?i)^\W*{_TOTAL}\b\s*|\s*\b{_TOTAL}\W*$|^\s*(?:all|_T|sum|sum of .*|.*\d sum|ensemble)\s*$"
    rf"|\s*(?:{_EASTERN_TOTAL})$|^[計계]$"
)
# Names that can mean nothing else, where "Total Care" and "All Saints" may be brands: of a total
# of everything, and of one that may be a part's, such as "Europe, total".
_GRAND_TOTAL = re.compile(
    rf"(?i)(?!\W*sub)\W*(?:{_TOTAL}|総数|総計|合計|总计|合计|总数|總計|총계|합계|전체|all|_T|ensemble)\W*"
    rf"|\W*{_TOTAL}\W+(?:of |for )?(?:all|tous|toutes|tod[oa]s|aller?|g[eé]n[eé]ral"
    r"|na[ct]ional)\b.*"
    r"|all (?!other)(?-i:[a-z]+s)(?: combined)?"
)
_SOME_TOTAL = re.compile(
    rf"(?i)\W*(?:{_TOTAL}|{_EASTERN_TOTAL}|[計계]|sum)\W*|\W*{_TOTAL}\s*[,:(].*"
    rf"|.*[,:(-]\s*{_TOTAL}\W*|.*\s{_TOTAL} \(.*"
)
_LOOSELY_TOTAL = re.compile(rf"(?i)\b{_TOTAL}\b|^(all|overall)\b(?! other)|[^時設会]計$")
_WORLD = re.compile(r"(?i)world(wide| total)?|wld|global|welt|monde|mundo|mondo|wereld|世界|세계")
_SIBLINGS_OF_WORLD = 4  # beside fewer, as in UK, Europe and World, it may be the rest of the world

NAMED_SUMMARY = (
    r"(?i)^\W*(?:\w+ )?(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|durchschnitt|mittelwert"
    r"|moyenne|promedio|m[eé]dia|gemiddelde?|平均|평균)(?:\W*| .*)$"
)
# "Milk 2%" is a product.
PERCENT = (
    r"(?i)(?:^|[^\d\s])\s*%|(?:^|[\W_])(?:per ?cent(?:age)?|pct|prozent|pourcent(?:age)?"
    r"|porcentaje|percentuale?|procent)(?:$|[\W_])|^pch?(?:_|$)"
)
CHANGE = (
    r"(?i)(?:^|[\W_])(?:change|chg|growth|yoy|mom|share|variation|variaci[oó]n|variazione"
    r"|veränderung|anteil|évolution)(?:$|[\W_])|伸率|増減|前年比|증감"
)
RUNNING_SUM = r"(?i)(?:^|[\W_])(?:ytd|cumulative|year to date)(?:$|[\W_])|累計|누계"
PART_OF_ANOTHER = (
    r"(?i)^\W*(?:of which|o/w|thereof|darunter|davon|dont|di cui|de l[oa]s cuales|d[oa]s quais"
    r"|waarvan|varav|heraf|herav|w tym|z toho|в том числе)\b|^\W*うち"
)
_PLAN = r"target|budget|forecast|plan|quota"
PLAN = rf"(?i)^\W*(?:{_PLAN})\W*$"
BESIDE_ACTUALS = (
    rf"(?i)^\W*(?:(?:sales|revenue) )?(?:{_PLAN}|vorjahr"
    r"|(?:last|prior|previous) year|(?:working|trading) days)\W*$"
)


def says(pattern: str, label: str | None) -> bool:
    return bool(re.search(pattern, label or ""))


def is_named_total(label: str | None) -> bool:
    return says(NAMED_TOTAL, label)


def may_be_total(label: str | None) -> bool:
    own = label or ""
    return is_named_total(own) or bool(_LOOSELY_TOTAL.search(own) or _WORLD.fullmatch(own))


def is_grand_total(label: str | None, siblings: int, parent: str | None) -> bool:
    """Under the parent NSW, so is "NSW Total"."""
    if _WORLD.fullmatch(own := label or ""):
        return siblings >= _SIBLINGS_OF_WORLD
    return bool(_GRAND_TOTAL.fullmatch(own)) or (is_named_total(own) and total_of(own) == parent)


def is_plain_total(label: str | None) -> bool:
    return any(own.fullmatch(label or "") for own in (_GRAND_TOTAL, _SOME_TOTAL))


def total_of(label: str | None) -> str:
    """NSW, from "NSW Total"."""
    return re.sub(NAMED_TOTAL, "", label or "")
