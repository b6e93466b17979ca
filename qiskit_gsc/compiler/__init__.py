"""From Pauli rotations to circuits on a device."""
