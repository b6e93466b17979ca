"""Run steps one after another: their layers, their goals, what they reuse, and the swaps between them."""
