"""The entry points inside Qiskit's transpiler: a pass, two preset integrations and a plugin for single gates."""
