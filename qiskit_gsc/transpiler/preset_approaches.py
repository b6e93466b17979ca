"""The ways to lay a circuit out inside a preset pass manager.

Each leaves a circuit on the original wires, perhaps with a layout for the layout stage to take. Whatever is not yet on
the device's edges, Qiskit's router then deals with.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import dropwhile

import numpy as np
from qiskit.circuit import Barrier, Delay, Gate, QuantumCircuit, Reset
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.transpiler import Layout, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..compiler.approach import Approach, Version
from ..compiler.assembly.fences import new_fence
from ..compiler.context import Context
from ..compiler.items import Item, OpaqueOperation, couples
from ..compiler.reading.operations import opaque_of
from ..compiler.reading.unwrap import UnwrappedOperation, holds_evolution, unwrap
from ..compiler.selection.laid_out import is_on_edges, is_transpiled, needs_layout
from ..compiler.synthesis.initial_layout import can_meet
from ..core import FIXED_LAYOUT, Graph, LayoutPolicy
from ..devices.device import largest_part
from ..formulas import Formula
from ..qiskit_internals import is_clifford_t
from .trials import PresetTrials

# Our router of ordinary gates is slow, and no match for Qiskit's on more pairs than this for each qubit.
_MOST_ROUTED_PAIRS_PER_QUBIT, _MOST_ROUTED_GATES = 2, 500
_PLAIN = (Gate, Barrier, Delay, Reset)


class PresetApproaches:
    """Works out what a preset's settings and our options allow for one circuit.

    Args:
        circuit: The circuit.
        context: The options and the device.
        config: The settings of the pass manager.
        is_laid_out: Whether a pass has applied a layout already.
        trials: The trial runs of the passes that follow, if those are known.
    """

    def __init__(
        self,
        circuit: QuantumCircuit,
        context: Context,
        config: PassManagerConfig,
        is_laid_out: bool,
        trials: PresetTrials | None,
    ) -> None:
        self._circuit, self._context, self._config, self._is_laid_out = circuit, context, config, is_laid_out
        self._device, self._free_layout, self._width = context.device, context.options.free_layout, circuit.num_qubits
        self._has_default_layout = config.layout_method in (None, "default")
        self._chip, self._trials = context.device.graph_for(self._width), trials
        may_fence = not is_laid_out and (trials is None or trials.following.hides_fences)
        self._fence = new_fence() if context.is_optimised_later and may_fence else None

    def keep_layout(self, layout: np.ndarray) -> None:
        """Give each wire the physical qubit that it had in an earlier circuit, as an ``initial_layout`` would."""
        self._given = layout

    def for_lifting(self) -> LayoutPolicy:
        """Return the freedom that lifting may count on, before it is known what the circuit will be lifted to."""
        return LayoutPolicy(free_final=not self._is_on_the_device and self._may_permute([]))

    def of(self, version: Version) -> Iterator[Approach]:
        """Yield the approaches to a version: on the device's edges, and then all-to-all for Qiskit to route.

        Raises:
            ValueError: If the circuit is wider than the device, or ``initial_layout`` is invalid.
        """
        items, width = version.items, self._width
        if width > self._chip.size:
            self._device.require_room(width, "circuit")
        if version.lifted and self._is_on_the_device:
            # Lifting only shortens a circuit that the user has laid out.
            yield self._on_the_device(version, np.arange(width) if self._given is None else self._given, FIXED_LAYOUT)
            return
        permutes, others = self._may_permute(items), [i for i in items if not isinstance(i, Formula) and couples(i)]
        if needs_layout(items, self._device, width):
            unrolled, routes = None, permutes and self._context.optimises_across_gates
            for layout in () if _is_for_qiskits_router(others, width) else self._layouts(items):
                unrolled = unrolled or version._replace(items=list(self._unrolled(items)))
                policy = LayoutPolicy(layout is None, permutes, routes, layout is None and routes and self._may_borrow)
                yield self._on_the_device(unrolled, layout, policy)
                if permutes and any(item.instruction.name == "box" for item in others):
                    # A box whose qubits have been moved apart would have to take in others.
                    yield self._on_the_device(unrolled, layout, LayoutPolicy(layout is None))
        # With no coupling map, the user does not look at a layout, so Qiskit must find no swap in or beside our gates.
        isolates = bool(others) and not permutes and not self._device.has_map
        yield Approach(
            version, Graph(width), LayoutPolicy(free_final=permutes), self._circuit, None, self._fence, isolates
        )

    def _layouts(self, items: Sequence[Item]) -> Iterator[np.ndarray | None]:
        """The initial layouts to compile for, the likeliest to be used first. ``None`` is one of our own choice."""
        fits = self._given is not None or self._width <= len(largest_part(self._chip))
        is_edited = self._trials is not None and not self._trials.is_predictable
        if fits and not (is_edited and self._is_ignored):
            yield np.arange(self._width) if self._given is None and self._is_trivial_meant(items) else self._given
        if is_edited and self._trials is not None:
            if (layout := self._trials.layout_of_baseline()).max() < self._chip.size:
                yield layout
            if fits and self._is_ignored and self._given is None:
                yield None

    def _is_trivial_meant(self, items: Sequence[Item]) -> bool:
        """Whether level 0 keeps the trivial layout, as it does if the qubits that interact are connected there."""
        is_kept = self._context.level == 0 and not self._free_layout and self._has_default_layout
        return is_kept and can_meet(items, self._chip.induced(np.arange(self._width)))

    @property
    def _may_borrow(self) -> bool:
        """Whether our own layout stage will take the spare qubits, and no other circuit has to share the layout."""
        context, is_ours = self._context, self._trials is not None and self._trials.is_predictable
        is_taken = is_ours and self._has_default_layout and not self._is_ignored
        return is_taken and context.borrows_qubits and context.options.max_layers is None

    @property
    def _is_ignored(self) -> bool:
        """Whether no later pass takes a layout from us."""
        return self._trials is None or not self._trials.following.takes_layout

    def _on_the_device(self, version: Version, given: np.ndarray | None, policy: LayoutPolicy) -> Approach:
        graph = Graph(self._width) if given is None else self._chip.induced(given)
        graph = graph if given is None or can_meet(version.items, graph) else self._chip.bridged(given)
        reports_layout = given is not None or (self._has_default_layout and not self._is_ignored)
        return Approach(version, graph, policy, self._circuit, given, self._fence, reports_layout=reports_layout)

    @cached_property
    def _is_on_the_device(self) -> bool:
        """Whether the circuit needs no routing where it is, and the user has not asked for it to be moved."""
        if not self._device.has_map or self._free_layout or self._width > self._chip.size:
            return False
        if self._given is None:
            return is_transpiled(self._circuit, self._chip, self._context.native_names)
        return is_on_edges(self._circuit, self._chip, self._given)

    def _may_permute(self, items: Sequence[Item]) -> bool:
        if self._free_layout is False or self._config.routing_method == "none":
            return False
        # Qiskit cannot compose a permutation with a layout that it was given no device for.
        is_harmless = self._config.initial_layout is None and (
            self._free_layout or _ends_in_measuring_all(items, self._width)
        )
        return self._device.has_map or is_harmless

    @cached_property
    def _given(self) -> np.ndarray | None:
        """The physical qubit of each wire, unless those are ours to choose."""
        given, width, size = self._config.initial_layout, self._width, self._chip.size
        if given is None or self._is_laid_out:
            is_trivial = self._config.layout_method == "trivial" or self._free_layout is False or self._is_laid_out
            return np.arange(width) if is_trivial or self._trials is None else None
        if isinstance(given, Layout):
            given = [*map(given.get_virtual_bits().get, self._circuit.qubits)]
        if len(given) != width or len(set(given) & set(range(size))) != width:
            raise ValueError(f"initial_layout must give each of {width} qubits its own of the device's {size}: {given}")
        return np.array(given)

    def _unrolled(self, items: Sequence[Item]) -> Iterator[Item]:
        """The items with wide ordinary gates broken up, as Qiskit is about to, so that we can route them."""
        config, opaque, unroll = self._config, self._context.opaque_names, None
        for item in items:
            if not (isinstance(item, OpaqueOperation) and _is_wide_gate(item)) or holds_evolution(
                item.instruction.operation, opaque
            ):
                yield item
                continue
            # For Clifford+T, rotations are approximated only at the very end.
            target, basis = (None, ["cx", "u"]) if is_clifford_t(config) else (config.target, config.basis_gates)
            unroll = unroll or generate_unroll_3q(
                target, basis, config.approximation_degree, hls_config=config.hls_config, qubits_initially_zero=False
            )
            alone = QuantumCircuit(len(item.wires))
            alone.append(item.instruction.operation, alone.qubits, copy=False)
            if (pieces := unroll.run(alone)).global_phase != 0:
                yield opaque_of(UnwrappedOperation(GlobalPhaseGate(pieces.global_phase), ()))
            for piece in unwrap(pieces, opaque):
                yield opaque_of(piece._replace(wires=tuple(item.wires[wire] for wire in piece.wires)))


def _is_wide_gate(item: OpaqueOperation) -> bool:
    return item.couples and len(item.wires) > 2 and not (item.instruction.clbits or item.instruction.is_control_flow())


def _is_for_qiskits_router(others: Sequence[Item], width: int) -> bool:
    many_pairs = len({frozenset(item.wires) for item in others}) > _MOST_ROUTED_PAIRS_PER_QUBIT * width
    return many_pairs and len(others) > _MOST_ROUTED_GATES


def _ends_in_measuring_all(items: Sequence[Item], width: int) -> bool:
    """Whether each qubit ends in a measurement, and nothing after the first formula looks at the wires themselves."""
    measured: set[int] = set()
    for item in dropwhile(lambda item: isinstance(item, OpaqueOperation), items):
        if isinstance(item, OpaqueOperation) and item.instruction.name == "measure":
            measured.update(item.wires)
        elif (
            isinstance(item, Formula)
            or not item.wires
            or item.instruction.is_standard_gate()
            or isinstance(item.instruction.operation, _PLAIN)
        ):
            measured.difference_update(item.wires)
        else:
            return False
    return len(measured) == width
