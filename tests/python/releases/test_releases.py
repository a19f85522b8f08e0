"""What was written for a release, or stored by one, still works."""

import json
import lzma
import re
import tarfile

import pytest

from project import ROOT, Project, months, query, sales
from releases.examples import shapes

FOLDER = ROOT / "tests/python/reference/releases"
# The differences that docs/operations.md lists under "Upgrading".
UPGRADING = {
    "2b726d3": r"(method|model)=last_year|is_leaf BOOLEAN|forecasters (method|span|severity)=",
    "cd1f53e": "^$",
}


@pytest.mark.parametrize("release", UPGRADING)
@pytest.mark.long
def test_every_example_of_its_docs_gives_the_same_columns_and_kinds_of_row(
    release, tmp_path, postgres
):
    then = json.loads(lzma.decompress((FOLDER / f"{release}.json.xz").read_bytes()))

    now, differences = shapes(then["blocks"], tmp_path, postgres.url), []

    for name, old in then["shapes"].items():
        new = now[name]
        # A new column goes last, and only in a table: a view's or a query's are the user's own.
        columns = new["columns"][: len(old["columns"])] if " foresum_" in name else new["columns"]
        differences += [f"{name}: {own}" for own in {*columns} ^ {*old["columns"]}]
        differences += [f"{name}: {own}" for own in {*new["kinds"]} ^ {*old["kinds"]}]
        assert [c for c in columns if c in old["columns"]] == old["columns"], name
    assert [own for own in differences if not re.search(UPGRADING[release], own)] == []


def test_what_version_0_2_stored_upgrades_whole(tmp_path):
    with tarfile.open(FOLDER / "cd1f53e_stored.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    project, published = Project(tmp_path), tmp_path / "published/forecasts.duckdb"
    tables = [
        "from foresum_runs order by run_at",
        "from foresum_vintages order by origin, series_id, grain, period",
    ]
    before = [query(published, sql) for sql in tables]
    cases = {"sales": (sales(["a", "b"], count=62), {"models": ["naive"]})}
    project.jobs(cases, foresum_publish_path="published/forecasts.duckdb")

    project.dbt("run")

    for sql, old in zip(tables, before, strict=True):
        for new in (project.sql(sql), query(published, sql)):
            assert new[: len(old), : old.width].equals(old)
            assert new["origin"].unique().sort().equals(months(62)[-3:])
    scored = project.rows("live_accuracy", "sales", level="total", grain="month", step=1)
    assert set(scored["n"]) == {2}
    for changes in (project.rows("changes", "sales"), query(published, "from foresum_changes")):
        assert changes.filter(cause="model")["change"].abs().sum() > 0
