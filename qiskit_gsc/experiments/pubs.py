"""Read PUBs in every form that the primitives take, and write them as tuples."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.primitives.containers import BindingsArray, ObservablesArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.object_array import object_array
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp
from qiskit.transpiler import TranspilerError

from ..checks import is_integer, require
from ..core import Axis
from ..formulas import MOST_TERMS
from ..reductions.observables import Observables
from ..reductions.operations import all_paulis_on

_OBSERVABLE_TYPES = str, Pauli, PauliList, SparsePauliOp, SparseObservable, ObservablesArray
_PROJECTORS = frozenset("01+-rl")
# The primitives drop terms whose coefficients are no larger.
_NEGLIGIBLE = 1e-8


class Experiment(NamedTuple):
    """One PUB, checked.

    Attributes:
        position: Its index among those of the call.
        circuit: Its circuit.
        observables: Its observables, in the order of their flattened array. A Sampler's PUB has none.
        shape: The shape of that array, or ``None`` for a Sampler's PUB.
        values: The values of the circuit's parameters, if it has any.
        others: What the tuple has after the circuit and the observables: values, and a precision or shots.
    """

    position: int
    circuit: QuantumCircuit
    observables: Observables
    shape: tuple[int, ...] | None
    values: BindingsArray | None
    others: tuple[Any, ...]

    @property
    def is_unread(self) -> bool:
        """Whether it has neither observables nor classical bits, so that nothing is known of what it is for."""
        return self.shape is None and not self.circuit.num_clbits

    def observed_axes(self) -> Sequence[Axis]:
        """Return the Paulis that are read at the end of its circuit. For one that is unread, that may be any."""
        return all_paulis_on(range(self.circuit.num_qubits)) if self.is_unread else self.observables.axes()

    def as_pub(self, circuit: QuantumCircuit, operators: Sequence[SparsePauliOp]) -> tuple[Any, ...]:
        """Return the PUB with another circuit, and with other observables in the shape of its own."""
        if self.shape is None:
            return circuit, *self.others
        array = np.empty(len(operators), object)
        for index, operator in enumerate(operators):
            array[index] = operator
        return circuit, array.reshape(self.shape).tolist(), *self.others


@contextmanager
def naming_the_pub(position: int) -> Iterator[None]:
    """Put a PUB's index in front of the message of any error that bad input raises meanwhile."""
    try:
        yield
    except (ValueError, TypeError, TranspilerError) as error:
        if str(getattr(error, "message", error)).startswith("PUB "):
            raise
        kind = type(error) if type(error).__module__.startswith(("builtins", "qiskit_gsc.")) else TranspilerError
        raise kind(f"PUB {position}: {getattr(error, 'message', error)}") from error


def read_pubs(pubs: Iterable[Any]) -> list[Experiment]:
    """Check some PUBs.

    Raises:
        TypeError: If they are not in a list, or a part of one is of the wrong type.
        ValueError: If a PUB is invalid. The message has its index.
    """
    is_one = isinstance(pubs, QuantumCircuit | EstimatorPub | SamplerPub | str | Mapping)
    if is_one or not isinstance(pubs, Iterable):
        raise TypeError(f"pubs must be a list of PUBs, got {type(pubs).__name__}; put a single one in brackets")
    experiments = []
    for position, pub in enumerate(pubs):
        with naming_the_pub(position):
            experiments.append(_experiment(position, _as_tuple(pub)))
    return experiments


def _as_tuple(pub: Any) -> tuple[Any, ...]:
    if isinstance(pub, QuantumCircuit):
        return (pub,)
    if isinstance(pub, EstimatorPub):
        return pub.circuit, pub.observables, pub.parameter_values, pub.precision
    if isinstance(pub, SamplerPub):
        return pub.circuit, pub.parameter_values, pub.shots
    if isinstance(pub, tuple | list) and pub and isinstance(pub[0], QuantumCircuit):
        return tuple(pub)
    raise TypeError(
        f"it must be a circuit, or a tuple that begins with one, got {pub!r:.60}. A single PUB must be put in brackets"
    )


def _experiment(position: int, pub: tuple[Any, ...]) -> Experiment:
    circuit, *others = pub
    is_estimated = bool(others) and _are_observables(others[0], circuit)
    operators, shape = _operators(others.pop(0), circuit.num_qubits) if is_estimated else ([], None)
    if len(others) > 2:
        raise ValueError(f"it has {len(pub)} entries, but an Estimator's has at most 4 and a Sampler's at most 3")
    given, accuracy = [*others, None, None][:2]
    if is_estimated:
        require(
            "its precision",
            accuracy,
            accuracy is None or (isinstance(accuracy, Real) and float(accuracy) >= 0),
            "a non-negative number",
        )
    else:
        require(
            "its shots", accuracy, accuracy is None or (is_integer(accuracy) and accuracy > 0), "a positive integer"
        )
    values = None if given is None else _values(given, circuit, shape or ())
    return Experiment(position, circuit, Observables.of(operators, circuit.num_qubits), shape, values, tuple(others))


def _are_observables(entry: Any, circuit: QuantumCircuit, is_nested: bool = False) -> bool:
    """Whether the second entry of a PUB holds observables, and not the values of parameters."""
    if isinstance(entry, Mapping):
        names = {parameter.name for parameter in circuit.parameters}
        return is_nested or any(isinstance(key, Pauli) or (isinstance(key, str) and key not in names) for key in entry)
    if isinstance(entry, np.ndarray):
        return entry.dtype.kind in "OU" and entry.size > 0 and _are_observables(entry.flat[0], circuit, True)
    if isinstance(entry, list | tuple):
        return bool(entry) and _are_observables(entry[0], circuit, True)
    return isinstance(entry, _OBSERVABLE_TYPES)


def _operators(given: Any, width: int) -> tuple[list[SparsePauliOp], tuple[int, ...]]:
    if isinstance(given, ObservablesArray):
        array = given.sparse_observables_array()
    else:
        array = object_array(given, copy=False, list_types=(PauliList,))
    operators = [
        _as_paulis(ObservablesArray.coerce_observable(each)) if _needs_work(each) else each for each in array.flat
    ]
    for operator in operators:
        if operator.num_qubits != width:
            raise ValueError(f"an observable has {operator.num_qubits} qubits, but the circuit has {width}")
        if not np.isfinite(operator.coeffs).all():
            raise ValueError("an observable has a coefficient that is not finite")
    return operators, array.shape


def _needs_work(observable: Any) -> bool:
    """Whether an observable is anything but a sum of Paulis with real coefficients that the primitives would keep."""
    if not isinstance(observable, SparsePauliOp) or observable.coeffs.dtype == object:
        return True
    return bool(observable.coeffs.imag.any() or (np.abs(observable.coeffs) <= _NEGLIGIBLE).any())


def _as_paulis(observable: SparseObservable) -> SparsePauliOp:
    terms = sum(1 << sum(map(_PROJECTORS.__contains__, label)) for label, _, _ in observable.to_sparse_list())
    if terms > MOST_TERMS:
        raise ValueError(f"an observable has {terms:,} terms as a sum of Paulis; the limit is {MOST_TERMS:,}")
    return SparsePauliOp.from_sparse_observable(observable)


def _values(given: Any, circuit: QuantumCircuit, shape: tuple[int, ...]) -> BindingsArray | None:
    is_named = isinstance(given, BindingsArray | Mapping)
    values = BindingsArray.coerce(given if is_named else {tuple(circuit.parameters): given})
    if values.num_parameters != circuit.num_parameters:
        raise ValueError(
            f"it has values for {values.num_parameters} parameters, but the circuit has {circuit.num_parameters}"
        )
    values.as_array(circuit.parameters)  # which raises for a name that the circuit does not have
    try:
        np.broadcast_shapes(shape, values.shape)
    except ValueError:
        raise ValueError(
            f"its observables, of shape {shape}, and its values, {values.shape}, do not broadcast"
        ) from None
    return values if values.num_parameters else None
