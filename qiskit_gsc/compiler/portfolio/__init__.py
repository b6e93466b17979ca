"""Find the best program for one step: which strategies enter, and how the work is shared among them."""
