"""The cache of compiled kernels."""

import shutil

import pytest

from project import ROOT, run_python

CODE = """
import numpy
from foresum.forecasters.arima.kernel import admissible
print(admissible(numpy.array([0.5]), numpy.array([1, 0, 0, 0, 1]), 1.0))
print(len(admissible.stats.cache_hits))
"""


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("forecasters/optimiser.py", "abs(reflection) < 1.0", "abs(reflection) < 0.1", "False"),
        ("runtime/compiled.py", '"nogil": True', '"nogil": False', "True"),
    ],
)
def test_a_kernel_is_compiled_again_when_what_it_stands_on_changes(
    tmp_path, file, old, new, expected
):
    shutil.copytree(ROOT / "python_udfs", tmp_path / "site", ignore=shutil.ignore_patterns("__py*"))
    source = tmp_path / "site/foresum" / file

    def answer():
        return run_python(CODE, tmp_path, PYTHONPATH=tmp_path / "site").split()

    assert [answer(), answer()] == [["True", "0"], ["True", "1"]]
    source.write_text(source.read_text().replace(old, new))
    assert answer() == [expected, "0"]


def test_a_kernel_is_compiled_again_when_its_index_is_empty(tmp_path):
    def answer():
        return run_python(CODE, tmp_path, NUMBA_CACHE_DIR=tmp_path).split()

    answer()
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")

    assert [answer(), answer()] == [["True", "0"], ["True", "1"]]
