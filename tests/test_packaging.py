import ast
import importlib
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

import qiskit_gsc

PACKAGE = Path(qiskit_gsc.__file__).parent
FOLDERS = sorted(path.parent for path in PACKAGE.rglob("__init__.py"))
MODULES = {path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def nodes(kind):
    return [(path, node) for path, tree in MODULES.items() for node in ast.walk(tree) if isinstance(node, kind)]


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


def test_no_class_name_is_used_twice():
    uses = Counter(node.name.strip("_") for _, node in nodes(ast.ClassDef))
    assert [name for name, count in uses.items() if count > 1] == []


def test_only_modules_with_kernels_import_what_compiles_them():
    importing = {path for path, node in nodes(ast.ImportFrom) if "kernels" in (node.module or "").split(".")}
    compiled = {"kernel", "subroutine"}
    defining = {path for path, node in nodes(ast.FunctionDef) if compiled & set(map(ast.unparse, node.decorator_list))}
    assert importing
    assert importing - defining == {Path("__main__.py"), Path("compiler/synthesis/walk.py")}, "these compile ahead"


def test_the_arguments_that_a_docstring_lists_are_those_of_its_function():
    checked = 0
    for path, node in nodes(ast.FunctionDef):
        if section := re.search(r"^Args:\n((?:    .*\n?)+)", ast.get_docstring(node) or "", re.MULTILINE):
            listed = re.findall(r"^    \**(\w+):", section[1], re.MULTILINE)
            arguments = [each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg) and each.arg != "self"]
            assert sorted(listed) == sorted(arguments), f"{path}: {node.name}"
            checked += 1
    assert checked > 100
