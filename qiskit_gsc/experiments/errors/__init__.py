"""``max_error`` for an experiment: the error of what it reads, from its own start."""
