"""Files as statistics offices publish them: what `inspect` proposes gives the publisher's total."""

import re

import pytest

from foresum.cli.inspect import inspect_file
from project import public_data

# Each is summed from the file's own row or column of totals, with how far the parts may fall from
# it by rounding or by being unlisted. Otherwise its members were summed in plain Python.
TOTALS = {
    "abs_accom.xlsx": (128_571_142_589, 1e-8),
    "bls_ces.csv": (16_279_028, 1e-6),
    "census_mrts.xls": (118_993_651, 0),
    "destatis_sonder.xlsx": (6_488_623, 0),
    "eia_mer.csv": (154_058_733, 0.002),
    "eurostat_browser.xlsx": (15_019_897_955, 0),
    "ine_2074.csv": (205_978_481, 1e-7),
    "insee.csv": (1_379.386, 1e-5),
    "jnto.xlsx": (362_156_708, 0.008),
    "korea.xls": (34_484_008, 0),
    "nz_arrivals.csv": (66_243_493, 0),
    "oecd_hhexp.csv": (934_858_289.78, 0),
    "ons_ott.xls": (114_957.59, 1e-4),
    "worldbank_tourism.csv": (21_665_862_573.28, 0),
}


@pytest.mark.long
@pytest.mark.parametrize("name", TOTALS)
def test_the_proposed_command_gives_the_files_own_total(capsys, name):
    inspect_file(public_data(f"downloads/{name}"), {}, {}, [], [])

    total = re.search(r"^Total +(\S+)", capsys.readouterr().out, re.M)[1]
    assert float(total.replace(",", "")) == pytest.approx(TOTALS[name][0], rel=TOTALS[name][1])
