"""The tutorial and the guides, run as they are written."""

import os
import re
import shutil

import pytest

from project import BIN, ROOT, examples, query, run, run_python

NUMBER = r"-?\d[\d,]*(?:\.\d+)?"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    shutil.copytree(ROOT / "docs/tutorial", folder / "docs/tutorial")
    return folder


def numbers(line):
    return [float(own.replace(",", "")) for own in re.findall(NUMBER, line)]


@pytest.mark.long
def test_the_tutorial_prints_what_it_shows(clone):
    script = "\n".join(["set -e", *examples("docs/tutorial.md", "sh")])
    path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    script += "\necho '      intervals: {keep_paths: 500}' >> dbt_project.yml\n"
    script += """echo "{{ foresum.path_view('sales') }}" > models/futures.sql; dbt build"""

    lines = iter(run(["bash", "-c", script], clone, PATH=path).splitlines())

    for shown in "".join(examples("docs/tutorial.md", "text")).splitlines():
        words = re.sub(NUMBER, "", shown).split()
        printed = next(line for line in lines if re.sub(NUMBER, "", line).split() == words)
        assert numbers(printed) == pytest.approx(numbers(shown), rel=0.02, abs=3)
    assert all((clone / "shop" / name).exists() for name in ("report.html", "plan.xlsx"))
    published, [of_paths] = (
        clone / "shop/published/forecasts.duckdb",
        examples("docs/planning.md", "sql"),
    )
    low, high = query(published, of_paths).row(0)
    chosen = (
        "from sales where store != 'Cedar' and grain = 'month' and month(period) between 5 and 9"
    )
    rows = query(published, chosen).drop_nulls("forecast")
    assert rows["lo_80"].sum() < low < rows["forecast"].sum() < high < rows["hi_80"].sum()
    in_dbt = query(clone / "shop/warehouse.duckdb", "from futures order by all")
    assert in_dbt.equals(query(published, "from sales_paths order by all"))


def test_the_notebooks_example_runs(clone):
    output = run_python(examples("docs/notebooks.md", "python")[0], clone)

    assert re.search(r"target +total +year +2026-01-01 +62,000", output)
