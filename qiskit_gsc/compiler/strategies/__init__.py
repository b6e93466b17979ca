"""Ways to turn a task into a program."""
