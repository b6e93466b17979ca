"""Count the distinct layers of two-qubit gates in finished circuits, and pad them to meet ``max_layers``."""
