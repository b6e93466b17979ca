"""What an entry point hands to the driver: a circuit, and what is known of its surroundings."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from ...formulas import ErrorShare
from ..context import Context
from .controls import with_controls_annotated
from .error_shares import ErrorShares
from .survey import Survey

#: Gives a gate's share of ``max_error``, or ``None`` if it keeps its formula; and how often the gate runs.
ShareOf = Callable[[PauliEvolutionGate], tuple[ErrorShare | None, float]]


class RotationError(NamedTuple):
    """The ``error`` that Clifford+T gates may have in place of rotations; less theirs, if it ``includes_formulas``."""

    error: float
    includes_formulas: bool = True


class Source(NamedTuple):
    """A circuit to compile. Make one with :meth:`of_circuit` or :meth:`of_gate`.

    Attributes:
        circuit: The circuit.
        survey: The evolutions that are in it.
        qubits: What the report calls each of its qubits.
        share_of: Shares out ``max_error``; or ``None`` if there is no such error, or no gate to share it.
        needs_fixed_order: Tells whether a gate must agree exactly with a controlled or inverted use of its operator.
        is_strict: Whether an evolution that we do not compile raises an error, in place of being left to Qiskit.
        rotation_error: What our rotations may be approximated within; or ``None`` if they are to stay rotations.
    """

    circuit: QuantumCircuit
    survey: Survey
    qubits: Sequence[int]
    share_of: ShareOf | None
    needs_fixed_order: Callable[[PauliEvolutionGate], bool]
    is_strict: bool = False
    rotation_error: RotationError | None = None

    @staticmethod
    def of_circuit(circuit: QuantumCircuit, context: Context) -> "Source":
        """Return the source for a whole circuit.

        Raises:
            ValueError: If ``max_error`` cannot be shared among its evolutions.
        """
        max_error, opaque = context.options.max_error, context.opaque_names
        circuit = circuit if max_error is None else with_controls_annotated(circuit, opaque)
        survey = Survey(circuit, opaque)
        ours = [(gate, runs) for gate, runs in survey.runs if gate.name not in context.native_names]
        share_of = ErrorShares(ours, ErrorShare(context.formula_share, max_error)).of if max_error and ours else None
        rotation_error = RotationError(max_error) if max_error and ours and context.approximates_rotations else None
        return Source(circuit, survey, range(circuit.num_qubits), share_of, survey.is_annotated, False, rotation_error)

    @staticmethod
    def of_gate(
        gate: PauliEvolutionGate, qubits: Sequence[int], share_of: ShareOf | None, needs_fixed_order: bool
    ) -> "Source":
        """Return the source for one gate of a circuit that we do not see. The arguments are as the attributes."""
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits, copy=False)
        return Source(circuit, Survey(circuit, ()), qubits, share_of, lambda _: needs_fixed_order)
