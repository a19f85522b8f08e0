"""Figures from Tables 5, 11, 13 and 14 of Athanasopoulos, Ahmed and Hyndman (2009)."""

from itertools import product

STATES = ["NSW", "VIC", "QLD", "SA", "WA", "TAS", "NT"]
PURPOSES = ["Holiday", "VFR", "Business", "Other"]
AREAS = ["Capital city", "Rest of state"]
# MAPE by step: bottom-up, forecast proportions and OLS.
BY_HORIZON = {
    "total": [
        (3.48, 3.3, 3.81, 4.04, 3.9, 4.56, 4.53, 4.58),
        (3.89, 3.71, 3.41, 3.9, 3.91, 4.12, 4.27, 4.27),
        (3.8, 3.64, 3.48, 3.94, 3.85, 4.22, 4.34, 4.35),
    ],
    "purpose": [
        (8.14, 8.38, 8.38, 9.02, 9.31, 9.39, 9.44, 9.52),
        (7.98, 7.97, 8.02, 8.52, 8.86, 8.74, 8.85, 9.2),
        (7.94, 7.91, 8.16, 8.66, 8.88, 8.66, 8.81, 9.29),
    ],
    "purpose/state": [
        (21.34, 21.75, 21.81, 22.39, 23.76, 23.26, 23.01, 23.31),
        (22.15, 21.96, 21.94, 22.52, 23.79, 23.18, 22.96, 23.07),
        (22.17, 21.8, 22.33, 23.53, 24.26, 23.15, 22.76, 23.9),
    ],
    "purpose/state/area": [
        (31.97, 31.65, 31.39, 32.19, 33.93, 33.7, 32.67, 33.47),
        (32.16, 31.3, 31.24, 32.18, 34.0, 33.25, 32.42, 33.22),
        (32.31, 30.92, 30.87, 32.41, 33.92, 33.35, 32.47, 34.13),
    ],
}
# Growth per year, share of the state, and form.
ZONES = {
    "Metro NSW": (-4.61, 0.32, "ANA"),
    "Nth Coast NSW": (-2.45, 0.27, "ANA"),
    "Sth Coast NSW": (-1.02, 0.1, "ANA"),
    "Sth NSW": (0.45, 0.11, "ANA"),
    "Nth NSW": (-0.37, 0.14, "ANN"),
    "ACT": (-0.13, 0.06, "ANN"),
    "Metro VIC": (-0.05, 0.47, "ANA"),
    "West Coast VIC": (2.05, 0.09, "ANA"),
    "East Coast VIC": (-0.88, 0.13, "ANA"),
    "Nth East VIC": (0.32, 0.16, "ANA"),
    "Nth West VIC": (-0.2, 0.15, "ANA"),
    "Metro QLD": (2.97, 0.57, "ANA"),
    "Central Coast QLD": (0.39, 0.16, "ANA"),
    "Nth Coast QLD": (-3.17, 0.18, "ANA"),
    "Inland QLD": (0.02, 0.09, "ANA"),
    "Metro SA": (2.69, 0.46, "ANA"),
    "Sth Coast SA": (-1.57, 0.18, "ANA"),
    "Inland SA": (5.56, 0.2, "ANN"),
    "West Coast SA": (4.35, 0.16, "ANA"),
    "West Coast WA": (0.06, 0.75, "ANA"),
    "Nth WA": (-3.23, 0.14, "ANA"),
    "Sth WA": (4.83, 0.11, "ANN"),
    "Sth TAS": (-2.41, 0.47, "ANA"),
    "Nth East TAS": (-0.51, 0.33, "ANA"),
    "Nth West TAS": (1.03, 0.21, "ANA"),
    "Nth Coast NT": (-0.79, 0.59, "ANA"),
    "Central NT": (1.59, 0.41, "ANA"),
}
# Table 13 in its own order: each purpose and state, then each of their two areas.
_STATE_FORMS = """
AAdA AAdA ANA ANA ANA ANA ANA
ANA ANA ANA ANA ANA ANA ANA
ANA ANN ANA ANN ANA ANN ANN
ANA ANN ANA ANN ANA ANN MNM
"""
_AREA_FORMS = """
ANA AAdA ANA AAA ANA ANA ANA ANA ANA ANA ANA ANA ANA ANA
ANA ANA ANA ANA ANA ANA ANA ANA ANA ANN ANA ANA ANA ANN
ANA ANN ANN ANN ANN ANA ANN ANN ANA ANA ANN ANN ANN ANN
ANN ANA ANN ANN ANN ANA ANN ANA ANN ANA ANN ANN ANA MNM
"""


def purpose_forms() -> dict[str, str]:
    states = [f"purpose={p}/state={s}" for p, s in product(PURPOSES, STATES)]
    areas = [f"{state}/area={area}" for state, area in product(states, AREAS)]
    top = dict.fromkeys(["total", *(f"purpose={p}" for p in PURPOSES)], "ANA")
    return top | dict(zip(states + areas, (_STATE_FORMS + _AREA_FORMS).split(), strict=True))


def geography_forms() -> dict[str, str]:
    """Down to zones: the paper's regions are not the demo's."""
    forms = {"total": "ANA"} | {f"state={s}": "AAA" if s == "NSW" else "ANA" for s in STATES}
    for zone, (*_, form) in ZONES.items():
        forms[f"state={'NSW' if zone == 'ACT' else zone.split()[-1]}/zone={zone}"] = form
    return forms
