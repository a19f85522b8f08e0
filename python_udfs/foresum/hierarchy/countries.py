"""Countries, and the groups of them that statistics offices list beside them."""

import re
from functools import cache

_LANGUAGES = "en", "de", "fr", "es", "it", "pt", "nl", "ja"
# In the European Union, the euro area and the OECD under every definition since 1999.
_FOUNDERS = frozenset({"AT", "BE", "DE", "ES", "FI", "FR", "IE", "IT", "LU", "NL", "PT"})
# A bloc's name, countries that it is sure to hold, and how many of them must be listed for it to
# be their sum. Beside Germany and France alone, a bare "EU" may be the rest of the EU.
_BLOCS = [
    (r"(oecd|ocde)(\W*(total|members|countries))?", _FOUNDERS | {"US", "JP", "GB"}, 2),
    (r"oecde|(oecd|ocde)\W*europe", _FOUNDERS, 2),
    (r"(eu|ue|ea|ez|european union|euro ?(area|zone))\W*(eu|ea)?\d\d.*", _FOUNDERS, 2),
    (r"eu|ue|ea|european union|euro ?(area|zone)|europe", _FOUNDERS, 6),
    (r"g-?(7|20)", frozenset({"CA", "DE", "FR", "GB", "IT", "JP", "US"}), 2),
]
_REGION = re.compile(
    r"(?i)\b(world|europe(an)?|euro|asia|africa|americas?|oceania|pacific|caribbean|middle east"
    r"|oecd|income|countries|economies|states|members|regions?)\b"
)


def country(label: str | None) -> str | None:
    """Its two-letter code, from a name or a code."""
    return _countries().get(re.sub(r"\s*\(.*", "", label or "").casefold())


def bloc(label: str | None) -> tuple[frozenset[str], int] | None:
    """Some of its countries, and the fewest that must stand beside it."""
    return next((own[1:] for own in _BLOCS if re.fullmatch(own[0], label or "", re.I)), None)


def is_region(label: str | None, tops_every_country: bool) -> bool:
    """Among countries. One for the rest of them, such as "Other Asia", is a member like any."""
    own = label or ""
    if country(own) or re.search(r"(?i)\b(other|rest|unknown|n\.?e\.?s)\b", own):
        return False
    return bool(bloc(own) or _REGION.search(own) or (tops_every_country and " " in own))


@cache
def _countries() -> dict[str, str]:
    from babel import Locale
    from babel.core import get_global

    inhabited = set(get_global("territory_languages")) - {"ZZ"}
    codes = {code: code for code in inhabited} | {"UK": "GB"}
    codes |= {old: new[0] for old, new in get_global("territory_aliases").items() if old.isalpha()}
    names = {
        name: code for own in _LANGUAGES for code, name in Locale(own).territories.items()
    } | codes
    return {name.casefold(): code for name, code in names.items() if code in inhabited}
