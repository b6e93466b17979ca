"""Check a result by Clifford propagation, at any width.

For each wire we keep the Paulis on the *input* that its X and its Z have become. A rotation gate then shows which Pauli
of the input it rotates about. This shares only the gates' tables and the phase tracker with the compiler.
"""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression, QuantumCircuit

from ...core import (
    CLIFFORD_NAMES,
    NAMED_GATES,
    NEGATIVE,
    PAULI_NAMES,
    TERM,
    Graph,
    X,
    Y,
    Z,
    clifford_phase,
    clifford_table,
)
from ...formulas import angle_totals, displaced, terms_of_list, whole_angles
from ...programs import Rotation, SynthesisResult
from .segments import CompiledFormula, JoinedSegment

# (x, z, k) is i^k times the Hermitian Pauli with those bit masks.
_Pauli = tuple[int, int, int]
_ROTATION_AXES = {"rx": X, "ry": Y, "rz": Z, "rzz": Z + 4 * Z, "rxx": X + 4 * X, "ryy": Y + 4 * Y, "rzx": Z + 4 * X}
# A controlled phase by -2t is an rzz by t, once these gates by t have followed it on these of its qubits.
_COMPLETIONS = {"cp": (("p", 0), ("rz", 1)), "crz": (("rz", 1),)}
_TOLERANCE, _ROUNDING = 1e-9, 1e-14


class VerificationError(ValueError):
    """A circuit is not what its result says that it is. The message names the first thing that is wrong."""


def verify(result: SynthesisResult) -> bool:
    """Check that a result of :func:`synthesize` is the product of its reported rotations, and lies on its coupling map.

    The order, the angles, both layouts and the global phase are all checked, at any width. Symbolic angles are compared
    at two generic values of their parameters. Under ``max_error``, the angles of each term must also add up to its
    whole angle, unless it is reported as dropped or the angles are fitted.

    Args:
        result: The result. A transpiled circuit cannot be checked afterwards; compile it with the option
            ``verify=True``.

    Returns:
        ``True``.

    Raises:
        VerificationError: With the first thing that is wrong.
        TypeError: If it is given a circuit.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import synthesize, verify
        >>> verify(synthesize(SparsePauliOp(["XXX", "ZIY"]), 0.1))
        True
    """
    if isinstance(result, QuantumCircuit) or not hasattr(result, "rotations"):
        raise TypeError(
            f"verify takes the result of synthesize, got {type(result).__name__}. To check a transpiled circuit, "
            'pass the option verify=True as it is compiled: unitary_synthesis_plugin_config={"verify": True}.'
        )
    edges = None if result.coupling_map is None else result.coupling_map.get_edges()
    _verify_circuit(result.circuit, result.rotations, result.initial_layout, result.final_layout, edges)
    if getattr(result, "formula", None) is not None:
        _verify_totals(result)
    return True


def _verify_totals(result: SynthesisResult) -> None:
    gate, dropped = result.evolution, (result.formula or {})["dropped"]
    wanted = angle_totals(whole_angles(gate, float(gate.time)))
    rounding = _ROUNDING * max(map(abs, wanted.values()), default=0)
    found, left_out = (_totals(rotations, gate.num_qubits) for rotations in (result.rotations, dropped))
    if any(key in found for key in left_out):
        raise VerificationError("a term that is reported as dropped has a rotation")
    for key in () if getattr(result, "fit", None) else {*wanted, *found, *left_out}:
        total, whole = found.get(key, 0.0) + left_out.get(key, 0.0), wanted.get(key, 0.0)
        if not math.isclose(total, whole, rel_tol=_TOLERANCE, abs_tol=rounding):
            label = "".join(PAULI_NAMES[code] for code in key[::-1])
            raise VerificationError(f"the angles of the term {label} add up to {total:.6g}, and not to {whole:.6g}")


def _totals(rotations: Sequence[Any], width: int) -> dict[bytes, float]:
    totals = defaultdict[tuple[str, tuple[int, ...]], float](float)
    for paulis, qubits, angle in rotations:
        totals[paulis, tuple(qubits)] += angle
    return angle_totals(terms_of_list([(*axis, total) for axis, total in totals.items()], width))


def verify_segment(segment: JoinedSegment, graph: Graph, start: np.ndarray, end: np.ndarray) -> None:
    """Check a segment's gates against its rotations, and those against its formulas.

    Args:
        segment: The segment.
        graph: The edges among the wires, which all of its two-qubit gates must be on.
        start: The wire that each qubit is on before it.
        end: The wire that each must be on after it.

    Raises:
        VerificationError: With the first thing that is wrong.
    """
    for compiled in segment.formulas:
        if compiled.formula.fit is None:
            _verify_order(compiled)
    _verify_angles(segment)
    wires = segment.bound.wires
    index_of_wire = {wire: index for index, wire in enumerate(wires.tolist())}
    qubits = np.argsort(start)[wires].tolist()
    index = {qubit: index for index, qubit in enumerate(qubits)}
    circuit = QuantumCircuit(len(wires))
    segment.bound._replace(wires=np.arange(len(wires))).write(circuit, circuit.qubits)
    rotations = [Rotation(label, [index.get(q, -1) for q in on], angle) for label, on, angle in segment.rotations()]
    local, ends = graph.induced(wires), [index_of_wire.get(wire, -1) for wire in end[qubits].tolist()]
    _verify_circuit(circuit, rotations, list(range(len(wires))), ends, None if local.complete else local.edges.tolist())


def _verify_order(compiled: CompiledFormula) -> None:
    """Each term that has an angle is in the formula's programs once, in an order that its precedence allows."""
    formula, terms = compiled.formula, compiled.formula.terms
    uses = np.bincount(compiled.order, minlength=len(terms.angles))
    if (uses > 1).any() or not np.delete(uses, terms.zero_terms).all():
        raise VerificationError("a formula's programs do not rotate about each of its terms once")
    signs = (1, -1) if terms.reversible else (-1 if compiled.is_mirror_image else 1,)
    # Groups that are swept at different rates have no order among themselves.
    for order in compiled.orders if formula.choice and formula.choice["rates"] else [compiled.order]:
        allowed = (order[np.argsort(sign * terms.precedence[order], kind="stable")] for sign in signs)
        if terms.precedence.any() and all(len(displaced(terms.paulis, other, order)) for other in allowed):
            raise VerificationError("a formula's rotations are not in the order that was asked for")


def _verify_angles(segment: JoinedSegment) -> None:
    """The rotations about each term add up to what its formulas ask for: so many times its angle, or a fit's angles."""
    wanted, last_sweep = np.zeros((2, size := len(segment.bound.angles)))
    counts = np.arange(size) < size - len(segment.sums)
    for compiled in segment.formulas:
        terms, schedule, measured = compiled.formula.terms, compiled.formula.schedule, compiled.measured
        own = slice(compiled.first_term, compiled.first_term + len(terms.angles))
        if (fit := compiled.formula.fit) is not None:
            wanted[own] += fit.rotations.repeats * np.bincount(
                fit.rotations.terms, fit.rotations.angles, len(terms.angles)
            )
            continue
        wanted[own] += np.rint(schedule.repeats * schedule.sum_by_term(len(terms.angles)))
        counts[compiled.first_term + terms.zero_terms] = False
        if measured:
            # A diagonal term may skip its last sweep; or all of them, if nothing flips its qubits.
            last_sweep[own] = schedule.sweeps[-1].weight * terms.diagonal_on(measured)
            counts[own] &= ~terms.diagonal_on(
                measured.difference(np.array(terms.wires)[(terms.paulis & 1).any(axis=0)])
            )
    program = segment.bound.program
    found = np.bincount(program.order, program.scales[program.ops[:, TERM] >= 0], size)
    for term, (first, first_weight, second, second_weight) in zip(range(size)[::-1], segment.sums[::-1]):
        found[[first, second]] += found[term] * np.array([first_weight, second_weight])
    if not (np.isclose(found, wanted) | np.isclose(found + last_sweep, wanted))[counts].all():
        raise VerificationError("the rotations of a term do not add up to its angle")


def _verify_circuit(
    circuit: QuantumCircuit, rotations: Sequence[Rotation], start: list[int], end: list[int], pairs: Any
) -> None:
    size = circuit.num_qubits
    if sorted(start) != sorted(end) or len(set(start)) != len(start) or not set(start) <= set(range(size)):
        raise VerificationError(f"the layouts {start} and {end} are not orders of the same wires of the circuit")
    edges = None if pairs is None else set(map(frozenset, pairs))
    expected = deque((_reported(paulis, qubits, start), angle) for paulis, qubits, angle in rotations if paulis)
    frame = [[(1 << wire, 0, 0), (0, 1 << wire, 0)] for wire in range(size)]
    cliffords = []
    for index, name, on, angle in _gates(circuit):
        if len(on) == 2 and edges is not None and frozenset(on) not in edges:
            raise VerificationError(f"gate {index}, {name} on {on}, is not on the coupling map")
        generators = [pauli for wire in on for pauli in frame[wire]]
        if name in _ROTATION_AXES:
            _tick_off(expected, _pull_back(generators, _ROTATION_AXES[name]), angle, index)
        elif name in CLIFFORD_NAMES:
            for place, image in _inverse_images(name):
                frame[on[place // 2]][place % 2] = _pull_back(generators, image)
            cliffords.append((CLIFFORD_NAMES.index(name), on[0], on[-1]))
        else:
            raise VerificationError(f"gate {index} is {name}, which the compiler never emits")
    if expected:
        raise VerificationError(f"{len(expected)} of the reported rotations are not in the circuit")

    sources = {wire: wire for wire in range(size)} | dict(zip(end, start))
    for wire, source in sources.items():
        if frame[wire] != [(1 << source, 0, 0), (0, 1 << source, 0)]:
            raise VerificationError(f"the qubit that starts on wire {source} does not end, unchanged, on wire {wire}")
    phase = circuit.global_phase + clifford_phase(size, np.array(cliffords, np.int64).reshape(-1, 3))
    reported = sum((-angle / 2 for paulis, _, angle in rotations if not paulis), 0.0)
    for found, wanted in zip(_samples(phase), _samples(reported)):
        if not abs(cmath.exp(1j * found) - cmath.exp(1j * wanted)) <= _TOLERANCE * max(1, abs(wanted)):
            raise VerificationError(f"the global phase is off by {found - wanted:.6g}")


def _gates(circuit: QuantumCircuit) -> Iterator[tuple[int, str, list[int], Any]]:
    """The index, name, wires and angle of each gate, with controlled phases read as rotations."""
    wires = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}
    gates = enumerate((g.name, [wires[qubit] for qubit in g.qubits], next(iter(g.params), 0.0)) for g in circuit.data)
    for index, (name, on, angle) in gates:
        if name == "barrier":
            continue
        for wanted, side in _COMPLETIONS.get(name, ()):
            _, (other, others_on, others_angle) = next(gates, (0, ("", [], 0)))
            if (other, others_on) != (wanted, [on[side]]) or not _are_equal(others_angle, -angle / 2):
                raise VerificationError(f"gate {index} is {name}, and the gates after it do not make it a rotation")
        yield (index, "rzz", on, -angle / 2) if name in _COMPLETIONS else (index, name, on, angle)


def _are_equal(found: Any, wanted: Any) -> bool:
    return found == wanted or all(abs(a - b) <= _TOLERANCE * abs(b) for a, b in zip(_samples(found), _samples(wanted)))


def _reported(paulis: str, qubits: Sequence[int], start: Sequence[int]) -> tuple[int, int]:
    if not (set(paulis) <= set(PAULI_NAMES) and set(qubits) <= set(range(len(start))) and len(paulis) == len(qubits)):
        raise VerificationError(f"the rotation {paulis} on {qubits} is not a Pauli on the operator's qubits")
    codes = [(PAULI_NAMES.index(pauli), start[qubit]) for pauli, qubit in zip(paulis, qubits)]
    return sum((code & 1) << wire for code, wire in codes), sum(code >> 1 << wire for code, wire in codes)


@cache
def _inverse_images(name: str) -> list[tuple[int, int]]:
    """Which of ``X_a, Z_a, X_b, Z_b`` the inverse of a gate changes, and into which signed code."""
    table = clifford_table(NAMED_GATES[name].conj().T).tolist()
    return [(place, table[1 << place]) for place in range(4) if table[1 << place] != 1 << place]


def _pull_back(generators: Sequence[_Pauli], code: int) -> _Pauli:
    """What a signed two-qubit code has become, given what ``X_a, Z_a, X_b, Z_b`` have."""
    x = z = 0
    quarters = 2 * (code >= NEGATIVE) + (code & code >> 1 & 5).bit_count()
    for place, (other_x, other_z, other_quarters) in enumerate(generators):
        if code >> place & 1:
            quarters += other_quarters + (other_x & other_z).bit_count() + 2 * (z & other_x).bit_count()
            x, z = x ^ other_x, z ^ other_z
    return x, z, (quarters - (x & z).bit_count()) % 4


def _tick_off(expected: deque[tuple[tuple[int, int], Any]], axis: _Pauli, angle: Any, index: int) -> None:
    """Remove a rotation from those expected. It may overtake only those that it commutes with."""
    x, z, quarters = axis
    for place, ((other_x, other_z), wanted) in enumerate(expected):
        if (other_x, other_z) == (x, z):
            found = -angle if quarters else angle
            if not _are_equal(found, wanted):
                raise VerificationError(f"gate {index} rotates by {found}, where {wanted} is reported")
            del expected[place]
            return
        if (x & other_z ^ z & other_x).bit_count() % 2:
            break
    raise VerificationError(f"gate {index} is a rotation that is not reported at this point of the order")


def _samples(angle: Any) -> list[float]:
    if not isinstance(angle, ParameterExpression):
        return [float(angle)] * 2
    # Each parameter gets values of its own between 0 and 1, the same in every expression.
    values = [{p: (p.uuid.int >> shift) % 1009 / 1100 + 0.05 for p in angle.parameters} for shift in (0, 20)]
    return [float(angle.bind(binding)) for binding in values]
