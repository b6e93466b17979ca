"""The Plan stage: give each evolution a product formula, and schedule the sweeps of a whole circuit."""
