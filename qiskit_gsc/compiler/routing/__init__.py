"""Routing that several strategies build on: a swap router for two-qubit blocks, and parity transport."""
