"""What :func:`synthesize` returns."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.transpiler import CouplingMap


class Rotation(NamedTuple):
    """The rotation ``exp(-i angle P / 2)``, in the form of Qiskit's ``ProductFormula.expand``.

    Attributes:
        letters: The Pauli ``P`` on each of the qubits, such as ``"XZ"``. If it is empty, this is a global phase.
        qubits: The qubits of the operator that ``P`` acts on.
        angle: A number, or a ``ParameterExpression``.
    """

    letters: str
    qubits: list[int]
    angle: Any


@dataclass(frozen=True, repr=False)
class SynthesisResult:
    """A compiled evolution, as :func:`synthesize` returns it.

    Attributes:
        circuit: The gates, whose wire ``i`` is qubit ``i`` of the device. Between the two layouts, it equals the
            product of the rotations, global phase included. Its ``metadata["gsc"]`` is the report.
        rotations: The :class:`Rotation` of each term in each sweep, after those that meet have merged. The first is
            applied first.
        initial_layout: The wire on which each qubit of the operator starts.
        final_layout: The wire on which each ends. Other wires are left as they were.
        solver: The solver that won; or the strategy: ``"blocks"``, ``"gathering"``, ``"parity transport"`` or
            ``"fermionic swaps"``.
        coupling_map: The device's edges, or ``None`` if it is all-to-all.
        evolution: The gate that was compiled.
        expected_faults: The faults expected in one shot, from gates and idle time. They follow the target's
            calibration, or else typical figures.
        formula: Under ``max_error``, plain data for the formula that was chosen: its scheme and steps, the terms that
            are slower or dropped, the error expected and how that was found. Otherwise ``None``.
        fit: If the angles are fitted, plain data on that, with the error before and after. Otherwise ``None``.
    """

    circuit: QuantumCircuit
    rotations: list[Rotation]
    initial_layout: list[int]
    final_layout: list[int]
    solver: str
    coupling_map: CouplingMap | None = field(compare=False)
    evolution: PauliEvolutionGate = field(compare=False)
    # Nothing reads this, but it has its place in the released signature.
    _passes: Sequence[tuple[bool, float]] = ()
    expected_faults: float = field(default=math.nan, compare=False)
    formula: dict[str, Any] | None = field(default=None, compare=False)
    _product: Any = field(default=None, compare=False)
    fit: dict[str, Any] | None = field(default=None, compare=False)

    def _summary(self) -> dict[str, object]:
        moved = sum(a != b for a, b in zip(self.initial_layout, self.final_layout))
        return {
            "qubits": len(self.initial_layout),
            "rotations": sum(bool(rotation.letters) for rotation in self.rotations),
            "two-qubit gates": self.circuit.num_nonlocal_gates(),
            "two-qubit depth": self.circuit.depth(lambda gate: len(gate.qubits) == 2),
            "expected faults": f"{self.expected_faults:.3g}",
            "qubits moved": moved,
            "solver": self.solver,
        } | ({"expected error": f"{known['error']:.3g}"} if (known := self.formula or self.fit) else {})

    def __repr__(self) -> str:
        return f"<SynthesisResult {', '.join(f'{name}: {value}' for name, value in self._summary().items())}>"

    def _repr_html_(self) -> str:
        cells = (
            f"<tr><th>{name}</th><td>{html.escape(str(value))}</td></tr>" for name, value in self._summary().items()
        )
        return f"<table><caption>SynthesisResult</caption>{''.join(cells)}</table>"
