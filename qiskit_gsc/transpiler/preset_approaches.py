"""The ways to compile a circuit for a preset pass manager.

Each leaves a circuit on the original wires, perhaps with physical qubits for the layout stage to take. Whatever is
not yet on the device's edges, Qiskit's router then deals with.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Barrier, Delay, Gate, QuantumCircuit, Reset
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.transpiler import Layout
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..arrays import Array
from ..compiler.assembly.writing import Written, write
from ..compiler.driver import Compiler, can_meet
from ..compiler.items import Compiled, Item, OpaqueOperation, Run, Swap, couples
from ..compiler.lifting.lifter import Lifted
from ..compiler.reading.sources import Reader, opaque_of
from ..compiler.reading.unwrap import UnwrappedOperation, holds_evolution, unwrap
from ..compiler.selection.laid_out import is_on_edges, is_transpiled
from ..core.graph import Graph
from ..devices.device import largest_part
from ..formulas.term_group import Step
from ..options import Options
from ..qiskit_internals import Preset, is_clifford_t
from .layout_injection import new_fence

# Our router of ordinary gates is slow, and no match for Qiskit's on more pairs than this for each qubit.
_MOST_ROUTED_PAIRS_PER_QUBIT, _MOST_ROUTED_GATES = 2, 500
_PLAIN = (Gate, Barrier, Delay, Reset)


class Candidate(NamedTuple):
    """One way.

    Attributes:
        routed: Whether Qiskit will have no swap to add.
        final: Whether no other way could gain.
        in_place: Whether Qiskit must not move it to other physical qubits.
        lifted: What it was compiled from, if that was lifted.
    """

    compiled: Compiled
    written: Written
    routed: bool
    final: bool
    in_place: bool
    lifted: Lifted | None


class Candidates:
    """Makes them on demand, the likeliest to win first."""

    def __init__(self, reader: Reader, options: Options, preset: Preset, laid_out: bool) -> None:
        self.compiler = Compiler(options, reader.device)
        self._circuit, self._device, self._opaque = reader.circuit, reader.device, reader.opaque
        self._free_layout, self._native = options.free_layout, reader.native
        self._config, self._laid_out = preset.config, laid_out
        self._stays = False
        self._fence = new_fence() if preset.level in (2, 3) and not laid_out else None

    def by_count(self) -> "Candidates":
        """The same ways, with the fewest gates as their objective."""
        other = copy.copy(self)
        other.compiler = self.compiler.with_objective("count")
        return other

    def for_lifting(self) -> "Candidates":
        """The same ways, but a circuit that is on the device already stays where it is."""
        other, graph = copy.copy(self), self._device.graph_for(self._circuit.num_qubits)
        if self._device.has_map and not self._free_layout and self._circuit.num_qubits <= graph.size:
            if (physical_qubits := self._given_qubits(graph.size)) is None:
                stays = is_transpiled(self._circuit, graph, self._native)
            else:
                stays = is_on_edges(self._circuit, graph, physical_qubits)
            if stays:
                other._free_layout, other._stays = False, True
        return other

    def of(self, source: list[Item] | Lifted) -> Iterator[Candidate]:
        """At least one."""
        items, lifted = (source.items, source) if isinstance(source, Lifted) else (source, None)
        width, permute = self._circuit.num_qubits, self.may_permute(items)
        graph, others = self._device.graph_for(width), [i for i in items if not isinstance(i, Step) and couples(i)]
        if self._stays:
            yield self._on_the_chip(items, graph, self._given_qubits(graph.size), False, lifted)
            return
        needs_qubits = not graph.complete and (any(map(couples, items)) or bool(self._device.faulty))
        if needs_qubits:
            physical_qubits = self._given_qubits(graph.size)
            fits = physical_qubits is not None or width <= len(largest_part(graph))
            if fits and not _is_for_qiskits_router(others, width):
                yield self._on_the_chip(self._unrolled(items), graph, physical_qubits, permute, lifted)
        compiled = self.compiler.placed(items, Graph(width), permute=permute)
        compiled = lifted.as_given(compiled) if lifted else compiled
        # With no map, the user does not look at a layout, so Qiskit must find no swap in or beside our gates.
        apart = bool(others) and not permute and not self._device.has_map
        yield Candidate(
            compiled, write(compiled, self._circuit, self._fence, apart), not needs_qubits, True, False, lifted
        )

    def _on_the_chip(
        self, items: list[Item], graph: Graph, physical_qubits: Array | None, permute: bool, lifted: Lifted | None
    ) -> Candidate:
        if physical_qubits is None:
            compiled = self.compiler.unplaced(items, self._circuit.num_qubits, permute=permute)
            if self._config.layout_method not in (None, "default"):
                compiled = replace(compiled, physical_qubits=None)
        else:
            own = graph.induced(physical_qubits)
            own = own if can_meet(items, own) else graph.bridged(physical_qubits)
            compiled = replace(
                self.compiler.placed(items, own, permute=permute, route=permute), physical_qubits=physical_qubits
            )
        compiled = lifted.as_given(compiled) if lifted else compiled
        written = write(compiled, self._circuit, self._fence)
        routed = compiled.physical_qubits is not None and _lies_on(compiled, graph.induced(compiled.physical_qubits))
        final = routed and not any(isinstance(piece, Swap) for piece in compiled.pieces)
        return Candidate(compiled, written, routed, final, self._free_layout is False, lifted)

    def may_permute(self, items: Sequence[Item] = ()) -> bool:
        """Whether qubits may end on other wires: after some items, or else whatever those are."""
        if self._free_layout is False or self._config.routing_method == "none":
            return False
        if self._device.has_map:
            return True
        # Qiskit cannot compose a permutation with a layout that it was given no device for.
        if self._config.initial_layout is not None:
            return False
        return bool(self._free_layout) or _ends_in_measuring_all(items, self._circuit.num_qubits)

    def _given_qubits(self, size: int) -> Array | None:
        """The physical qubits of the wires, unless they are ours to choose."""
        given, width = self._config.initial_layout, self._circuit.num_qubits
        if given is None or self._laid_out:
            trivial = self._config.layout_method == "trivial" or self._free_layout is False
            return np.arange(width) if trivial or self._laid_out else None
        if isinstance(given, Layout):
            physical_qubits = given.get_virtual_bits()
            given = [physical_qubits.get(qubit) for qubit in self._circuit.qubits]
        if len(given) != width or len(set(given) & set(range(size))) != width:
            raise ValueError(f"initial_layout must give each of {width} qubits its own of the device's {size}: {given}")
        return np.array(given)

    def _unrolled(self, items: Sequence[Item]) -> list[Item]:
        """The items with wide ordinary gates broken up, as Qiskit is about to, so that we can route them."""
        config, opaque, result = self._config, self._opaque, list[Item]()
        unroll = None
        for item in items:
            if (
                not isinstance(item, OpaqueOperation)
                or not _is_wide_gate(item)
                or holds_evolution(item.source.operation, opaque)
            ):
                result.append(item)
                continue
            # For Clifford+T, rotations are approximated only at the very end.
            target, basis = (None, ["cx", "u"]) if is_clifford_t(config) else (config.target, config.basis_gates)
            unroll = unroll or generate_unroll_3q(
                target, basis, config.approximation_degree, hls_config=config.hls_config, qubits_initially_zero=False
            )
            alone = QuantumCircuit(len(item.wires))
            alone.append(item.source.operation, alone.qubits, copy=False)
            pieces = unroll.run(alone)
            if pieces.global_phase != 0:
                result.append(opaque_of(UnwrappedOperation(GlobalPhaseGate(pieces.global_phase), ())))
            for piece in unwrap(pieces, opaque):
                result.append(opaque_of(piece._replace(wires=tuple(item.wires[wire] for wire in piece.wires))))
        return result


def _is_wide_gate(stop: OpaqueOperation) -> bool:
    return stop.couples and len(stop.wires) > 2 and not (stop.source.clbits or stop.source.is_control_flow())


def _is_for_qiskits_router(others: Sequence[Item], width: int) -> bool:
    many_pairs = len({frozenset(item.wires) for item in others}) > _MOST_ROUTED_PAIRS_PER_QUBIT * width
    return many_pairs and len(others) > _MOST_ROUTED_GATES


def _lies_on(compiled: Compiled, graph: Graph) -> bool:
    """Whether every gate is on an edge. What is inside a nest, or wider than two qubits, is taken not to be."""
    pairs = [np.zeros((0, 2), np.int64)]
    for piece in compiled.pieces:
        if isinstance(piece, Run):
            pairs.append(piece.bound_program.wires[piece.bound_program.program.ops[:, :2]])
        elif isinstance(piece, Swap):
            pairs.append(np.array([piece]))
        elif not isinstance(piece, OpaqueOperation) or (piece.couples and len(piece.wires) > 2):
            return False
        elif piece.couples:
            pairs.append(np.array([piece.wires]))
    return bool((graph.distances[*np.concatenate(pairs).T] <= 1).all())


def _ends_in_measuring_all(items: Sequence[Item], width: int) -> bool:
    """Whether each qubit ends in a measurement, and nothing after the first step looks at the wires themselves."""
    measured: set[int] = set()
    for item in dropwhile(lambda item: isinstance(item, OpaqueOperation), items):
        if isinstance(item, OpaqueOperation) and item.source.name == "measure":
            measured.update(item.wires)
            continue
        if not (isinstance(item, Step) or item.source.is_standard_gate() or isinstance(item.source.operation, _PLAIN)):
            return False
        measured.difference_update(item.wires)
    return len(measured) == width
