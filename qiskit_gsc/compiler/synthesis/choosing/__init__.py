"""Choose a formula under ``max_error``, from the real order and cost of each of its term groups.

This is a part of planning that has to wait for synthesis, since both depend on where the qubits are.
"""
