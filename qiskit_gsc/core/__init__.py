"""Tableau, moves, device graph and search state. Nothing here knows of Qiskit or torch."""
