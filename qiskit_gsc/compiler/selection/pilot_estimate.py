"""Low estimates of the baseline from the start of its transpilation, which takes about a tenth of the time of it all.

Qiskit's init stage shows the gates that it has to route, and one quick routing shows about how many swaps those need.
The estimates are fitted to measurements, and are no proof.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.synthesis import TwoQubitBasisDecomposer

from ...core import Graph, integers
from ...devices.device import Device
from ...devices.objectives import GatesAndWaits
from ...programs import start_times
from .baseline import Trials

# Each share is about the least that Qiskit kept on 600 generated inputs of 16 families. These two are of the gates and
# the waits after one of its stages, and the next two of those that a quick routing adds.
_SHARE_KEPT, _SHARE_OF_WAITS = 0.72, 0.6
_SHARE_OF_SWAPS, _SHARE_OF_SWAP_WAITS = 0.42, 0.2
# Small circuits have much luck in them.
_LUCKY_GATES = 10
# A careful routing may do far better than a quick one, unless this share of the gates is on pairs that cannot be edges.
_FAR_SHARE_FOR_SWAPS = 0.1
# With fewer, below level 3, a quick routing saves little over the layout stage, whose work a trial run can go on from.
_FEWEST_GATES_FOR_QUICK_ROUTING = 500
_CX_IN_GATE = {"cx": 1, "cy": 1, "cz": 1, "ecr": 1, "ch": 1, "swap": 3}
# A rotation may take fewer gates if its angle is this close to a multiple of a quarter turn.
_NEARLY_CLIFFORD = 1e-3


class _PairRuns(NamedTuple):
    """The runs of gates on one pair of qubits, in order: the ``pairs``, and the two-qubit ``gates`` that each takes."""

    pairs: np.ndarray
    gates: np.ndarray


class PilotRuns:
    """The first stages of one baseline, each of which is run when it is first needed.

    Args:
        trials: Runs the stages.
        device: What they are for.
    """

    def __init__(self, trials: Trials, device: Device) -> None:
        self._trials, self._device = trials, device

    def likely_gates(self, level: int | None) -> int | None:
        """Return about how many two-qubit gates the baseline has at an optimization level, if that can be told."""
        if self._unrouted is None:
            return None
        is_short = level != 3 and self._unrouted.gates.sum() < _FEWEST_GATES_FOR_QUICK_ROUTING
        if is_short and self._trust_in_swaps and self._laid_out is not None:
            return _work(self._laid_out).gates
        return (self._roughly_routed or _work(self._unrouted)).gates

    def low_estimates(self) -> Iterator[GatesAndWaits]:
        """Yield estimates that take ever longer: after the init stage, a quick routing, and the layout stage."""
        if self._unrouted is None:
            return
        yield (least := _kept(work := _work(self._unrouted)))
        if self._roughly_routed is not None:
            gates, waits = np.maximum(np.subtract(self._roughly_routed, work), 0) * self._trust_in_swaps
            yield GatesAndWaits(least.gates + int(_SHARE_OF_SWAPS * gates), least.waits + _SHARE_OF_SWAP_WAITS * waits)
        if not self._device.graph_for(0).complete and self._laid_out is not None:
            yield _kept(_work(self._laid_out))

    @cached_property
    def _unrouted(self) -> _PairRuns | None:
        return _blocks(self._trials.baseline_after("init"), self._device)

    @cached_property
    def _trust_in_swaps(self) -> float:
        assert self._unrouted is not None
        return min(_far_share(self._unrouted, self._device.graph_for(0)) / _FAR_SHARE_FOR_SWAPS, 1)

    @cached_property
    def _roughly_routed(self) -> GatesAndWaits | None:
        blocks = _blocks(self._trials.roughly_routed_baseline(), self._device) if self._trust_in_swaps else None
        return None if blocks is None else _work(blocks)

    @cached_property
    def _laid_out(self) -> _PairRuns | None:
        return _blocks(self._trials.baseline_after("layout"), self._device)


def _kept(work: GatesAndWaits) -> GatesAndWaits:
    return GatesAndWaits(max(int(_SHARE_KEPT * work.gates) - _LUCKY_GATES, 0), _SHARE_OF_WAITS * work.waits)


def _blocks(circuit: QuantumCircuit | None, device: Device) -> _PairRuns | None:
    """``None`` if there is no circuit, or it has an operation on several qubits whose cost we do not know."""
    if circuit is None:
        return None
    wire_of, latest = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}, [-1] * circuit.num_qubits
    pairs, gates, names, known = list[tuple[int, int]](), list[int](), list[set[str]](), dict[str, int]()
    for gate in circuit.data:
        if len(qubits := gate.qubits) < 2 or gate.is_directive():
            continue
        if (count := _CX_IN_GATE.get(name := gate.name) or _cx_in(gate, known, device)) is None:
            return None
        a, b = wire_of[qubits[0]], wire_of[qubits[1]]
        if (block := latest[a]) == latest[b] >= 0:
            # Gates of one or two kinds, as rxx and ryy are, often merge into two CX. No block needs more than three.
            names[block].add(name)
            gates[block] = max(gates[block], count, 3 if len(names[block]) > 2 else 2)
        else:
            latest[a] = latest[b] = len(gates)
            pairs.append((a, b))
            gates.append(count)
            names.append({name})
    return _PairRuns(np.array(pairs, np.int64).reshape(-1, 2), np.array(gates, np.int64))


def _cx_in(gate: CircuitInstruction, known: dict[str, int], device: Device) -> int | None:
    """The two-qubit gates that one takes, if we can tell. Those of each name with no special angle become ``known``."""
    if len(gate.qubits) > 2 or gate.is_control_flow():
        return None
    if not (gate.is_standard_gate() or gate.name == "unitary"):
        count = 1
    elif gate.is_parameterized():
        count = 2
    elif gate.name == "unitary" or any(abs(math.sin(2 * angle)) < _NEARLY_CLIFFORD for angle in gate.params):
        count = _cx_decomposer().num_basis_gates(gate.matrix)
    else:
        count = known.get(gate.name) or known.setdefault(gate.name, _cx_decomposer().num_basis_gates(gate.matrix))
    return count - (count > 1 and device.pair_gate is not None)


@cache
def _cx_decomposer() -> TwoQubitBasisDecomposer:
    return TwoQubitBasisDecomposer(CXGate())


def _work(blocks: _PairRuns) -> GatesAndWaits:
    """The gates, and the layers that the qubits wait between their first and their last."""
    pairs, gates = blocks.pairs[::-1], blocks.gates[::-1]
    starts = start_times(size := pairs.max(initial=0) + 1, pairs, gates)
    first, last = integers(size), np.full(size, gates.sum())
    np.maximum.at(first, pairs, (starts + gates)[:, None])
    np.minimum.at(last, pairs, starts[:, None])
    return GatesAndWaits(int(gates.sum()), float(np.maximum(first - last, 0).sum() - 2 * gates.sum()))


def _far_share(blocks: _PairRuns, graph: Graph) -> float:
    """The share of the blocks that are beyond each wire's most used partners, for which it has edges."""
    if graph.complete or not len(blocks.pairs):
        return 0.0
    size = blocks.pairs.max() + 1
    links, uses = np.unique(np.append(blocks.pairs @ [size, 1], blocks.pairs @ [1, size]), return_counts=True)
    order = np.lexsort((-uses, wires := links // size))
    is_far = np.arange(len(wires)) - np.searchsorted(wires, wires) >= np.diff(graph.starts).max()
    return float(uses[order][is_far].sum() / uses.sum())
