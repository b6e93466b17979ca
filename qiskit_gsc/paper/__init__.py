"""The paper's problem and its solutions."""
