"""The Synthesise stage: find a program for each run of sweeps, and follow where the qubits are."""
