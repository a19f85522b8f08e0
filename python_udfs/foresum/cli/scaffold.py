"""`foresum init`: a dbt project that runs as it is."""

import shutil
from pathlib import Path

from foresum.errors import ForesumError
from foresum.warehouse.bundle import copy_package

_STARTER = Path(__file__).parent / "starter"
# The first is the project's own copy, to commit; the second is where `dbt deps` would put it.
_PACKAGE, _INSTALLED = "packages/foresum", "dbt_packages/foresum"


def scaffold(folder: Path) -> None:
    files = {folder / f.relative_to(_STARTER): f for f in _STARTER.rglob("*") if f.is_file()}
    files[folder / ".gitignore"] = files.pop(folder / "gitignore")
    for taken in filter(Path.exists, [*files, folder / _PACKAGE, folder / _INSTALLED]):
        raise ForesumError(f"{taken} exists, so nothing was written. Choose a new folder.")
    for target, source in files.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    for place in (_PACKAGE, _INSTALLED):
        copy_package(folder / place)
    print(f"Created a dbt project. Next:\n\n  cd {folder}\n  dbt build\n  foresum report\n")
    print("Then point the job in dbt_project.yml at your own data.")


def renew_package(folder: Path) -> None:
    if not (folder / _PACKAGE / "dbt_project.yml").is_file():
        raise ForesumError(
            f"{folder} was not made by foresum init. Leave out --upgrade to make it."
        )
    for place in (folder / _PACKAGE, folder / _INSTALLED):
        if not place.is_symlink():
            shutil.rmtree(place, ignore_errors=True)
            copy_package(place)
    print(f"The dbt package in {folder} now matches this foresum.")
