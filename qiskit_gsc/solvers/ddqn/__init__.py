"""Search that a trained policy ranks."""
