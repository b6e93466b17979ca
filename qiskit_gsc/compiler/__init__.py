"""The stages of a compilation, and the driver that runs them."""
