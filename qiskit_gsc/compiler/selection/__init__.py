"""Compare our circuit with stock Qiskit's, and keep the better."""
