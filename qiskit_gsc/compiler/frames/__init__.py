"""Frame search: split a task into parts, and let a solver find a Clifford frame for each."""
