"""Peephole annealing, which shortens a solution by rewriting a few moves on three wires at a time."""
