"""Tune the angles of a circuit's rotations, so that it comes nearer to ``exp(-iHt)`` than its product formula does."""
