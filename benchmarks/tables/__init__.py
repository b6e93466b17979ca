"""The measurements behind the manual's tables. ``benchmarks/measure.py`` runs them.

Each is a function that takes that command's arguments, and returns Markdown.
"""
