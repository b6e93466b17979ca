"""Check each reduction against what it was given, at any width.

The reductions follow Paulis back to the start, or keep them by columns. These checks do neither: they move plain lists
of Paulis through the circuit gate by gate, and share only the gates' tables with what they check.
"""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ..compiler.assembly.verification import VerificationError
from ..core import NEGATIVE, Axis, PhasedPauli, times
from .observables import Observables
from .operations import Immovable, Reducible, Rotations, Unitary, wires_in_use

_TOLERANCE = 1e-9
_IDENTITY = 0, 0, 0
_Sum = dict[tuple[int, int], complex]


def verify_light_cone(given: Sequence[Reducible], kept: Sequence[Reducible | None], observed: Iterable[Axis]) -> None:
    """Check that all that is dropped of a circuit commutes with all that follows it.

    Args:
        given: The circuit.
        kept: What is kept of each of its operations, if anything.
        observed: The Paulis that are read at its end.

    Raises:
        VerificationError: If not.
    """
    later = _Group(map(_pauli, observed))
    for operation, rest in zip(reversed(given), reversed(kept)):
        staying = [*map(_pauli, rest.axes if rest else ())]
        if isinstance(operation, Rotations) and operation.steps is not None:
            later.add(staying)
        dropped = set(operation.axes).difference(rest.axes if rest else ())
        if (isinstance(operation, Immovable) and rest is None) or not all(map(later.commutes, map(_pauli, dropped))):
            raise VerificationError("an operation was pruned that is within the light cone")
        if isinstance(rest, Unitary) and rest.clifford is not None:
            inverse = {image & 15: code for code, image in enumerate(rest.clifford)}
            later.conjugate([inverse[code] for code in range(16)], rest.wires)
        else:
            later.add(staying)


def verify_start(given: Sequence[Reducible], results: Sequence[Sequence[Reducible]]) -> None:
    """Check that what stands for each operation of a circuit does the same to the state that ``|0...0>`` has become.

    Raises:
        VerificationError: If not.
    """
    stabilisers = _Group((0, 1 << wire, 0) for wire in wires_in_use(given))
    for operation, result in zip(given, results):
        is_same = len(result) == 1 and result[0] is operation
        if not (is_same or _does_the_same(operation, result, stabilisers.commuting_with(operation.axes))):
            raise VerificationError("an operation was simplified by a stabiliser that the state does not have")
        for each in result:
            is_reset = isinstance(each, Immovable) and each.instruction.name == "reset"
            if isinstance(each, Unitary) and each.clifford is not None:
                stabilisers.conjugate(each.clifford, each.wires)
            elif not (is_reset and stabilisers.reduced((0, 1 << each.wires[0], 0)) == _IDENTITY):
                stabilisers = stabilisers.commuting_with(each.axes)


def _does_the_same(operation: Reducible, result: Sequence[Reducible], stabilisers: "_Group") -> bool:
    if isinstance(operation, Rotations):
        sums = [stabilisers.sum_of(_terms(each)) for each in ([operation], result)]
        return _are_equal(*({key: value for key, value in each.items() if key != (0, 0)} for each in sums))
    if not isinstance(operation, Unitary):
        return False
    pauli = _IDENTITY
    for axis in (axis for gate in result for axis in gate.axes):
        pauli = times(pauli, _pauli(axis))
    coefficients = operation.coefficients or range(1, len(operation.axes) + 2)
    found = stabilisers.sum_of(zip([_IDENTITY, *map(_pauli, operation.axes)], coefficients))
    return {key for key, value in found.items() if abs(value) > _TOLERANCE} <= {stabilisers.reduced(pauli)[:2]}


class TaperingCheck:
    """Follows what each Pauli on the qubits of a tapered circuit stands for in the given one.

    Args:
        wires: The wires of the given circuit.
        kept: Those of the tapered one.
        encoding: CX gates that make the given circuit's state of the tapered one's, before any of its Cliffords.
    """

    def __init__(self, wires: Iterable[int], kept: Iterable[int], encoding: Iterable[Unitary]) -> None:
        self._images = {generator: generator for wire in kept for generator in ((1 << wire, 0, 0), (0, 1 << wire, 0))}
        self._symmetries = _Group((0, 1 << wire, 0) for wire in set(wires).difference(kept))
        self._first = dict(self._images), list(self._symmetries.paulis)
        for gate in encoding:
            self.step(gate, [])

    def step(self, given: Reducible, results: Sequence[Reducible]) -> None:
        """Check the next operation of the given circuit against those that stand for it in the tapered one."""
        if isinstance(given, Unitary) and (table := given.clifford) is not None:
            self._images = {key: _conjugated(image, table, given.wires) for key, image in self._images.items()}
            self._symmetries.conjugate(table, given.wires)
        elif isinstance(given, Rotations):
            keeps_symmetries = all(map(self._symmetries.commutes, map(_pauli, given.axes)))
            self._require(keeps_symmetries and self._agree(_terms([given]), _terms(results), ignores_phases=True))

    def verify_observables(self, given: Observables, tapered: Observables) -> None:
        """Check the observables that are read at this point."""
        flipped = sum({x for x, _, _ in self._images})
        for before, after in zip(_by_owner(given), _by_owner(tapered), strict=True):
            # A term that leaves the symmetries' space has the value zero.
            before = [term for term in before if self._symmetries.commutes(term[0])]
            self._require(self._agree(before, [term for term in after if not term[0][0] & ~flipped]))

    def verify_decoding(self, gates: Sequence[Reducible]) -> None:
        """Check some Cliffords that are to make the given circuit's state of the tapered one's at this point."""
        wanted = [*self._images.values(), *[_IDENTITY] * len(self._first[1])]
        for pauli, image in zip([*self._first[0], *self._first[1]], wanted):
            for gate in gates:
                pauli = (
                    _conjugated(pauli, gate.clifford, gate.wires)
                    if isinstance(gate, Unitary) and gate.clifford
                    else _turned(pauli, gate)
                )
            self._require(self._symmetries.reduced(pauli) == self._symmetries.reduced(image))

    def _agree(
        self,
        given: Iterable[tuple[PhasedPauli, complex]],
        tapered: Iterable[tuple[PhasedPauli, complex]],
        ignores_phases: bool = False,
    ) -> bool:
        sums = [self._symmetries.sum_of(terms) for terms in (given, [(self._image(p), value) for p, value in tapered])]
        return _are_equal(*({k: v for k, v in each.items() if k != (0, 0) or not ignores_phases} for each in sums))

    def _image(self, pauli: PhasedPauli) -> PhasedPauli:
        image = 0, 0, pauli[2]
        for side in range(2):
            for generator, its_image in self._images.items():
                image = times(image, its_image) if generator[side] & pauli[side] else image
        return image

    @staticmethod
    def _require(holds: bool) -> None:
        if not holds:
            raise VerificationError("the tapered circuit does not stand for the given one")


def verify_absorption(
    operations: Sequence[Reducible], taken: Mapping[int, Unitary], given: Observables, changed: Observables
) -> None:
    """Check that some Cliffords commute to the end of a circuit, and there turn new observables into the given ones.

    Args:
        operations: The circuit.
        taken: Those Cliffords, by their indices in it.
        given: Its observables.
        changed: The new ones.

    Raises:
        VerificationError: If not.
    """
    staying, terms = _Group(()), [term for own in _by_owner(changed) for term in own]
    for index in range(min(taken, default=len(operations)), len(operations))[::-1]:
        if index not in taken:
            staying.add(map(_pauli, operations[index].axes))
        elif not all(map(staying.commutes, map(_pauli, operations[index].axes))):
            raise VerificationError("a gate was absorbed that does not commute to the end of the circuit")
    for _, gate in sorted(taken.items()):
        terms = [(_conjugated(pauli, gate.clifford or (), gate.wires), value) for pauli, value in terms]
    for found, wanted in zip(terms, (term for own in _by_owner(given) for term in own), strict=True):
        if not _are_equal(_Group(()).sum_of([found]), _Group(()).sum_of([wanted])):
            raise VerificationError("the observables that have absorbed some gates do not have the values of the given")


class _Group:
    """The products of some Paulis, as a list of generators in echelon form. Phases count only if those commute."""

    def __init__(self, paulis: Iterable[PhasedPauli]) -> None:
        self._by_pivot, self._support = dict[tuple[int, int], PhasedPauli](), 0
        self.add(paulis)

    @property
    def paulis(self) -> Iterable[PhasedPauli]:
        return self._by_pivot.values()

    def add(self, paulis: Iterable[PhasedPauli]) -> None:
        for pauli in paulis:
            while (pivot := _pivot(pauli)) in self._by_pivot:
                pauli = times(pauli, self._by_pivot[pivot])
            if pauli[0] or pauli[1]:
                self._by_pivot[pivot] = pauli
                self._support |= pauli[0] | pauli[1]

    def commutes(self, pauli: PhasedPauli) -> bool:
        return not (pauli[0] | pauli[1]) & self._support or not any(_anticommute(pauli, own) for own in self.paulis)

    def commuting_with(self, axes: Iterable[Axis]) -> "_Group":
        group = self
        for pauli in (pauli for pauli in map(_pauli, axes) if not group.commutes(pauli)):
            first = next(own for own in group.paulis if _anticommute(own, pauli))
            group = _Group([times(own, first) if _anticommute(own, pauli) else own for own in group.paulis])
        return group

    def conjugate(self, table: Sequence[int], wires: Sequence[int]) -> None:
        mask = sum(1 << wire for wire in wires)
        touched = [pivot for pivot, (x, z, _) in self._by_pivot.items() if (x | z) & mask]
        self.add([_conjugated(self._by_pivot.pop(pivot), table, wires) for pivot in touched])

    def reduced(self, pauli: PhasedPauli) -> PhasedPauli:
        """The one Pauli, of all that differ from a given one by the group, that has none of the pivots."""
        for (x, z), own in sorted(self._by_pivot.items(), reverse=True):
            pauli = times(pauli, own) if pauli[0] & x or pauli[1] & z else pauli
        return pauli

    def sum_of(self, terms: Iterable[tuple[PhasedPauli, complex]]) -> _Sum:
        total = defaultdict[tuple[int, int], complex](complex)
        for pauli, value in terms:
            x, z, quarters = self.reduced(pauli)
            total[x, z] += value * 1j**quarters
        return total


def _pivot(pauli: PhasedPauli) -> tuple[int, int]:
    """The highest bit of its X; or if it has none, of its Z."""
    x, z, _ = pauli
    return (1 << x.bit_length() - 1, 0) if x else (0, 1 << z.bit_length() >> 1)


def _pauli(axis: Axis) -> PhasedPauli:
    return axis.x, axis.z, (axis.x & axis.z).bit_count() & 3


def _anticommute(first: PhasedPauli, second: PhasedPauli) -> bool:
    return bool((first[0] & second[1] ^ first[1] & second[0]).bit_count() % 2)


def _conjugated(pauli: PhasedPauli, table: Sequence[int], wires: Sequence[int]) -> PhasedPauli:
    x, z, quarters = pauli
    image = table[sum((x >> wire & 1 | (z >> wire & 1) << 1) << 2 * side for side, wire in enumerate(wires))]
    quarters += 2 * (image >= NEGATIVE) - (x & z).bit_count()
    for side, wire in enumerate(wires):
        x, z = (
            x & ~(1 << wire) | (image >> 2 * side & 1) << wire,
            z & ~(1 << wire) | (image >> 2 * side + 1 & 1) << wire,
        )
    return x, z, quarters + (x & z).bit_count() & 3


def _turned(pauli: PhasedPauli, rotations: Reducible) -> PhasedPauli:
    """A Pauli after some rotations by a quarter turn."""
    assert isinstance(rotations, Rotations)
    for axis, value in _terms([rotations]):
        if not cmath.isclose(value * rotations.time, cmath.pi / 4):
            raise VerificationError("the tapered qubits are restored by gates that are not Cliffords")
        pauli = times((0, 0, 3), times(axis, pauli)) if _anticommute(axis, pauli) else pauli
    return pauli


def _terms(operations: Iterable[Reducible]) -> list[tuple[PhasedPauli, complex]]:
    rotations = (each for each in operations if isinstance(each, Rotations))
    return [(_pauli(axis), value) for each in rotations for axis, value in zip(each.axes, each.coefficients)]


def _by_owner(observables: Observables) -> Iterable[list[tuple[PhasedPauli, complex]]]:
    terms = defaultdict[int, list[tuple[PhasedPauli, complex]]](list)
    for owner, axis, value in zip(observables.owners.tolist(), observables.axes(), observables.coefficients.tolist()):
        terms[owner].append((_pauli(axis), value))
    return terms.values()


def _are_equal(first: _Sum, second: _Sum) -> bool:
    tolerance = _TOLERANCE * max([1.0, *map(abs, first.values())])
    return all(abs(first.get(key, 0) - second.get(key, 0)) <= tolerance for key in {*first, *second})
