"""The Select stage: choose among our candidates and the baseline, which is what Qiskit would make without us."""
