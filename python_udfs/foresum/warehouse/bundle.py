"""The dbt package that ships inside the Python package."""

import shutil
from pathlib import Path

_PARTS = ("dbt_project.yml", "macros", "models", "seeds")


def bundled_project() -> Path:
    """In a wheel it lies inside the package; in a checkout it is the repository itself."""
    package = Path(__file__).parents[1]
    return package / "dbt" if (package / "dbt").is_dir() else package.parents[1]


def copy_package(folder: Path) -> None:
    """Put the dbt package in `folder`, as `dbt deps` would."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in _PARTS:
        part = bundled_project() / name
        # Contents alone: the permissions of a read-only install must not come along.
        for file in filter(Path.is_file, [part, *part.rglob("*")]):
            target = folder / file.relative_to(bundled_project())
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
