"""Installed as a user would: from a wheel, from git, and as a dbt package, outside the checkout."""

import shutil
import sys
import tomllib

import pytest
import yaml

from project import BIN, ROOT, Project, query, run, sales

pytestmark = pytest.mark.long

FORECAST = "forecast sales.csv --time day --value sales --structure shop --horizon 6 --model naive"
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("python_udfs", "models", "macros", "seeds"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "dbt_project.yml", "profiles.yml", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def repository(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Release"]):
        run(["git", *command], source)
    return source


@pytest.fixture(scope="module")
def clean(source, tmp_path_factory):
    """The commands of a new environment that holds the wheel and nothing for development."""
    folder = tmp_path_factory.mktemp("clean")
    run([sys.executable, "-m", "venv", "env"], folder)
    pip = folder / "env/bin/pip"
    run([pip, "wheel", "--no-deps", source], folder)
    pinned = ["--no-compile", "--constraint", ROOT / "requirements.lock"]
    run([pip, "install", *pinned, *folder.glob("*.whl")], folder)
    return pip.parent


def forecasts_a_file(clean, folder):
    sales(["a", "b"]).write_csv(folder / "sales.csv")
    run([clean / "foresum", *FORECAST.split()], folder)
    run([clean / "foresum", "report"], folder)
    count = query(folder / "warehouse.duckdb", "select count(*) from foresum_forecasts").item()
    return count == 3 * (6 + 2) and (folder / "report.html").stat().st_size > 1e6


def test_the_wheel_forecasts_a_file(clean, tmp_path):
    assert forecasts_a_file(clean, tmp_path)


def test_a_dbt_package_from_git_says_what_to_install_and_then_works(clean, repository, tmp_path):
    project = Project(
        tmp_path, {"git": repository.as_uri(), "revision": "main", "warn-unpinned": False}
    )
    project.jobs({"sales": (sales(["a", "b"]), {"models": ["naive"]})})
    run([clean / "pip", "uninstall", "--yes", "foresum"], tmp_path)

    log = run([clean / "dbt", "run"], tmp_path, ok=False)

    assert f"is version {VERSION}, but the Python environment that runs dbt has no foresum" in log
    run([clean / "pip", "install", log.split("pip install ")[1].split()[0]], tmp_path)
    run([clean / "dbt", "run"], tmp_path)
    assert len(project.rows("forecasts", "sales", grain="month")) == 36

    check = tmp_path / "dbt_packages/foresum/models/staging/foresum_jobs.py"
    check.write_text(check.read_text().replace(VERSION, "9.0.0"))
    log = run([BIN / "dbt", "run"], tmp_path, ok=False)
    assert (
        f"is version 9.0.0, but the Python environment that runs dbt has foresum {VERSION}" in log
    )


def test_pip_installs_it_from_git(clean, repository, tmp_path):
    run([clean / "pip", "uninstall", "--yes", "foresum"], tmp_path)
    run([clean / "pip", "install", f"git+{repository.as_uri()}"], tmp_path)

    assert forecasts_a_file(clean, tmp_path)


def test_the_two_packages_have_one_version():
    assert yaml.safe_load((ROOT / "dbt_project.yml").read_text())["version"] == VERSION
