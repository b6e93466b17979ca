"""Shorten a solution by annealing: rewrite a few moves on three wires at a time."""
