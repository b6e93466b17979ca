"""Stock Qiskit as a rival: what it would drop, the least that it needs, and a trial run of it."""

import copy
from collections.abc import Iterable, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, TransformationPass
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

from ..compiler import LOGGER
from ..core.graph import Graph
from ..core.supports import linked_sites, supports
from ..formulas.angles import typical_values
from ..formulas.formula import Formula
from ..formulas.reordering import commute
from ..formulas.terms import PLUS
from ..kernels.jit import Array
from .handover import RemoveFences
from .qiskit_internals import Preset, is_clifford_t, stock_manager

# From level 2, Qiskit removes a gate whose average infidelity to the identity is below this.
_LEAST_INFIDELITY = 1e-12
# It may also merge away a rotation that is this close, in radians, to a Clifford.
_NEARLY_CLIFFORD = 3e-4
# These figures are a sixth or more under the least that Qiskit reached on hundreds of inputs of many families.
# Ladders that follow each other cancel where their letters agree. Of the gates for the others, it keeps this share.
_SHARE_KEPT = 0.35
# On a chip it adds this share, times the fraction of the ladders' links that cannot all be edges at once.
_SHARE_FOR_SWAPS = 3.8
# All-to-all it searches for a frame too, and needs these for a term whose place is fixed, or which is free to move.
_SEARCH_GATES_PER_TERM, _SEARCH_GATES_PER_FREE_TERM = 1.5, 0.5
# Small inputs have too much luck in them for any of that to hold.
_FEWEST_TERMS, _LUCKY_GATES = 8, 20


def dropped_infidelity(level: int | None, approximation_degree: float | None = 1.0) -> float:
    """The infidelity to the identity below which stock Qiskit removes a rotation."""
    if level is None or level < 2:
        return 0.0
    return max(_LEAST_INFIDELITY, 0.0 if approximation_degree is None else 1 - approximation_degree)


def fewest_gates(formulas: Iterable[tuple[Formula, Sequence[int]]], graph: Graph, reordered: bool) -> int:
    """A low estimate of Qiskit's two-qubit gates, from the terms of weight 3 or more that it cannot simplify.

    Args:
        formulas: Those of a circuit's gates, with their wires.
        graph: The device.
        reordered: Whether we are free to reorder, which Qiskit is not.
    """
    gates = [(f, *_given_terms(f, wires)) for f, wires in formulas if len(f.ranks) >= _FEWEST_TERMS]
    if not gates:
        return 0
    # A term whose angles cancel over the whole circuit may vanish, as when a gate meets its inverse.
    names, inverse = np.unique(np.concatenate([keys for *_, keys in gates]), return_inverse=True)
    vanishing = names[_is_clifford(np.bincount(inverse, np.concatenate([angles for _, _, angles, _ in gates])))]
    total, counted = 0.0, set()
    for formula, letters, angles, keys in gates:
        live = (np.count_nonzero(letters, axis=1) > 2) & (letters < PLUS).all(axis=1) & ~np.isin(keys, vanishing)
        for factor in {abs(factor) for _, factor in formula.passes}:
            live &= ~_is_clifford(factor * angles)
        paulis = letters[live][np.sort(np.unique(keys[live], return_index=True)[1])]
        free = commute(paulis)
        if len(paulis) < _FEWEST_TERMS or (free and keys.tobytes() in counted):
            continue
        counted.add(keys.tobytes())
        once = _fewest_in_a_pass(paulis, graph)
        if graph.complete:
            per_term = _SEARCH_GATES_PER_TERM if reordered and not free else _SEARCH_GATES_PER_FREE_TERM
            once = min(once, per_term * len(paulis))
        total += once * (1 if free else len(formula.passes))
    return max(int(total) - _LUCKY_GATES, 0)


def _fewest_in_a_pass(paulis: Array, graph: Graph) -> float:
    before, after = paulis[:-1], paulis[1:]
    kept = before != after
    if not graph.complete:
        # A chain of CX cancels against the next only from its end up to the first letter that differs.
        kept = np.logical_or.accumulate(kept[:, ::-1], axis=1)[:, ::-1]
    # The two ladders' roots need no gate.
    gates = np.maximum(sum(np.count_nonzero(kept & (side != 0), axis=1) for side in (before, after)) - 2, 1).sum()
    if graph.complete:
        return float(gates * _SHARE_KEPT)
    links = linked_sites(paulis)
    uses = np.sort((links + links.T).toarray(), axis=1)
    far = 1 - uses[:, -np.diff(graph.starts).max(initial=1) :].sum() / uses.sum()
    return float(gates * (_SHARE_KEPT + _SHARE_FOR_SWAPS * far))


def _given_terms(formula: Formula, wires: Sequence[int]) -> tuple[Array, Array, Array]:
    """The letters and angles in the given order, and a hash of each term on its wires."""
    order = np.argsort(formula.ranks, kind="stable")
    letters, angles = formula.terms.letters[order], typical_values(formula.terms.factors)[order]
    rows, columns = supports(letters)
    parts = np.sin(16.0 * np.array(wires)[columns] + letters[rows, columns]) * 2.0**40
    return letters, angles, np.bincount(rows, np.rint(parts), len(letters))


def _is_clifford(angles: Array) -> Array:
    return np.asarray(np.abs(np.sin(2 * angles)) < 2 * _NEARLY_CLIFFORD)


def usual_init(config: PassManagerConfig, level: int | None) -> PassManager | None:
    """The init stage that Qiskit would have run."""
    if not is_clifford_t(config) or level is None:
        return DefaultInitPassManager().pass_manager(config, level)
    config = copy.copy(config)
    config.init_method = None
    return stock_manager(Preset(config, level)).init


def finish(dag: DAGCircuit, preset: Preset, sites: Array | None = None) -> QuantumCircuit | None:
    """What a preset without gsc makes of a DAG, on some sites if they are given; or ``None`` if it fails."""
    config = copy.copy(preset.config)
    if config.unitary_synthesis_method == "gsc":
        config.unitary_synthesis_method, config.unitary_synthesis_plugin_config = "default", None
    config.init_method = None if config.init_method == "gsc" else config.init_method
    config.scheduling_method = None
    if sites is not None:
        config.initial_layout = sites.tolist()
    manager = stock_manager(Preset(config, preset.level))
    manager.pre_init = PassManager([_StartFrom(dag)]) + (manager.pre_init or PassManager())
    manager.post_init = PassManager([RemoveFences()])
    try:
        return manager.run(dag_to_circuit(dag.copy_empty_like()))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in Qiskit's Rust is no Exception
        LOGGER.debug("A trial run of Qiskit's stages failed.", exc_info=True)
        return None


class _StartFrom(TransformationPass):
    """Qiskit's router depends on the order of a DAG's nodes, which a circuit made of it would not keep."""

    def __init__(self, dag: DAGCircuit) -> None:
        super().__init__()
        self._dag = dag

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return copy.deepcopy(self._dag)
