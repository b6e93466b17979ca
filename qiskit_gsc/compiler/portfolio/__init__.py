"""Find the best program for one term group: run the strategies that suit it, and give most work to the best."""
