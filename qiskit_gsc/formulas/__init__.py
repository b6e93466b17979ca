"""From operators to steps, and the error of doing so."""
