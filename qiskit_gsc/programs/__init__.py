"""A compiled step, from its moves to its gates."""
