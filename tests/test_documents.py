"""The examples in docstrings, in the manual, in the notebooks and in examples/ all run.

Building the manual checks its links.
"""

import ast
import doctest
import importlib
import inspect
import json
import re
import runpy
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from processes import run_alone
from qiskit.quantum_info import SparsePauliOp

import qiskit_gsc
from qiskit_gsc import plot, training
from qiskit_gsc.compiler.driver import run_stages

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
TABLE = "Some text.\n\n<!-- measured by {} -->\n\n{}\n\n<!-- end of measurement -->\n"
SOURCES = [path for path in sorted((ROOT / "qiskit_gsc").rglob("*.py")) if ">>>" in path.read_text(encoding="utf-8")]


def by_name(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@by_name(SOURCES)
def test_docstrings(path):
    outcome = doctest.testmod(importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)))
    assert outcome.attempted > outcome.failed == 0


def slow_if_noisy(page):
    return pytest.param(page, marks=[pytest.mark.slow] * ("fake_provider" in page.read_text(encoding="utf-8")))


@by_name([slow_if_noisy(page) for page in PAGES if "```pycon" in page.read_text(encoding="utf-8")])
def test_manual(path, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, path.name, str(path), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted > outcome.failed == 0


def test_the_reference_has_every_public_name():
    reference = (DOCS / "reference" / "api.md").read_text(encoding="utf-8")
    names = [f"{module.__name__}.{name}" for module in (qiskit_gsc, plot, training) for name in module.__all__]
    assert [name for name in names if not re.search(rf"{name}\b", reference)] == []


def test_the_table_of_options_has_each_with_its_default():
    table = (DOCS / "reference" / "options.md").read_text(encoding="utf-8")
    listed = {name: ast.literal_eval(value) for name, value in re.findall(r"^\| `(\w+)` \| `(.*?)` \|", table, re.M)}
    assert listed == vars(qiskit_gsc.Options())


def test_the_architecture_quotes_the_driver_as_it_is():
    (quoted,) = re.findall(r"```python\n(.*?)```", (DOCS / "architecture.md").read_text(encoding="utf-8"), re.DOTALL)
    (function,) = ast.parse(inspect.getsource(run_stages)).body
    assert list(map(ast.unparse, ast.parse(quoted).body)) == list(map(ast.unparse, function.body[1:]))


def test_each_table_of_the_manual_has_a_measurement_that_rewrites_it_alone(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(TABLE.format("a.b", "old") + TABLE.format("a.c", "kept"))
    script = f"""
        import pathlib, measure
        print(sum(callable(measure.measurement(name)) for name in measure.marked_tables()))
        measure.write_table(pathlib.Path({str(page)!r}), "a.b", "new")
    """
    marks = sum(each.read_text(encoding="utf-8").count("<!-- measured by") for each in PAGES)
    assert int(run_alone(script, cwd=ROOT / "benchmarks").stdout) == marks > 0
    assert page.read_text() == TABLE.format("a.b", "new") + TABLE.format("a.c", "kept")


@pytest.mark.slow
@by_name(sorted((DOCS / "tutorials").glob("*.ipynb")))
def test_tutorials(path):
    notebook = NotebookClient(
        nbformat.read(path, 4), timeout=600, resources={"metadata": {"path": path.parent}}
    ).execute()
    assert any("image/png" in output.get("data", ()) for cell in notebook.cells for output in cell.get("outputs", ()))


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "examples" / "quickstart.py"))
    baseline, ours = (int(line.split()[1]) for line in capsys.readouterr().out.splitlines()[-2:])
    assert ours < baseline / 4


def test_the_example_molecule_has_pyscfs_energy():
    record = json.loads((ROOT / "examples" / "lih.json").read_text())
    matrix = SparsePauliOp(record["paulis"], record["coeffs"]).to_matrix()
    assert np.linalg.eigvalsh(matrix)[0] == pytest.approx(record["ground_energy"], abs=1e-7)
