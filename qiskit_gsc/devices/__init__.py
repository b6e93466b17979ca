"""What a device offers, and what it costs."""
