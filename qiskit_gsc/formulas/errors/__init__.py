"""How far a product formula is from the evolution, at any width."""
