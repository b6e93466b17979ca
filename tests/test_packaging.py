import ast
import importlib
import sys
from pathlib import Path

import pytest

import qiskit_gsc

PACKAGE = Path(qiskit_gsc.__file__).parent
FOLDERS = sorted(path.parent for path in PACKAGE.rglob("__init__.py"))


def test_every_public_name_loads():
    assert [getattr(qiskit_gsc, name).__name__ for name in qiskit_gsc.__all__] == qiskit_gsc.__all__


@pytest.mark.parametrize(("module", "needs", "extra"), [("training", "torch", "train"), ("plot", "matplotlib", "plot")])
def test_a_missing_extra_says_what_to_install(module, needs, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, needs, None)
    monkeypatch.delitem(sys.modules, f"qiskit_gsc.{module}", raising=False)
    with pytest.raises(ImportError, match=rf"qiskit-gsc\[{extra}\]"):
        importlib.import_module(f"qiskit_gsc.{module}")


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_each_folder_names_its_job_in_a_line_and_has_tests(folder):
    job = ast.get_docstring(ast.parse((folder / "__init__.py").read_text())).split("\n\n")[0]
    assert job.endswith(".")
    assert "\n" not in job
    assert list((Path(__file__).parent / folder.relative_to(PACKAGE)).glob("test_*.py"))
