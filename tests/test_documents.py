"""The examples in docstrings, in the manual, in the notebooks and in examples/ all run."""

import doctest
import importlib
import json
import re
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from qiskit.quantum_info import SparsePauliOp

import qiskit_gsc
from qiskit_gsc import plot, training

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [path for path in sorted((ROOT / "qiskit_gsc").rglob("*.py")) if ">>>" in path.read_text()]


def by_name(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@by_name(SOURCES)
def test_docstrings(path):
    outcome = doctest.testmod(importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)))
    assert outcome.attempted > outcome.failed == 0


@by_name([page for page in PAGES if "```pycon" in page.read_text()])
def test_manual(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", path.read_text(), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, path.name, str(path), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted > outcome.failed == 0


@by_name(PAGES)
def test_links_lead_somewhere(path):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text()):
        assert (path.parent / target).exists(), target


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [
        name for name in (*qiskit_gsc.__all__, *plot.__all__, *training.__all__) if f"`{name}" not in reference
    ] == []


@by_name(sorted((ROOT / "notebooks").glob("*.ipynb")))
def test_notebooks(path):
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
