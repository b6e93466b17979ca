"""Choose the cheapest product formula that is within an error."""
