"""Shorten a circuit by what is known of its start, and of what is read at its end."""
