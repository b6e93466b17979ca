"""Lift ordinary gates back into Pauli rotations, and those into steps, with exactly the same unitary."""
