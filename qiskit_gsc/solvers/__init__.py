"""From a task to moves."""
