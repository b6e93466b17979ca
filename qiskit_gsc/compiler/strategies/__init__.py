"""The strategies, each of which is one way to turn a term group into a program."""
