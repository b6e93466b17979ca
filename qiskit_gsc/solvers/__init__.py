"""Solvers, which find the moves for a task; and peephole annealing, which shortens those."""
