"""The state of a search, its candidate moves and their ranking."""
