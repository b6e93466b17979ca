"""The state of a search, its candidate moves and their ranking.

Here a term, or a Pauli of the frame, is a tableau's row.
"""
