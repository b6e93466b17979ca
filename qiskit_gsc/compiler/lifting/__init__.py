"""Lift ordinary gates back into Pauli rotations, and those into formulas, with exactly the same unitary.

The gates are opened into Cliffords and rotations (``opening``). The Cliffords that are undone again are found
(``skeleton``) and pushed through the rotations (``folding``). The rotations are merged (``segments``), cut where they
begin to repeat (``periods``), and made formulas that share their programs (``recurrence``).
"""
