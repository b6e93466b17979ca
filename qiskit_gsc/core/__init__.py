"""Paulis, Cliffords and graphs: the algebra that a task is stated in."""
