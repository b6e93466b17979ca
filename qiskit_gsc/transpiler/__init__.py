"""From circuit to circuit, inside Qiskit's transpiler."""
