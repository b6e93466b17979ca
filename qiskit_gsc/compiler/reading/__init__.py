"""The Read stage: find the evolutions of a circuit, and the operations that stay as they are."""
