"""Say what became of each gate: in ``metadata["gsc"]``, and in the log. No stage reads the report."""

from .writer import Report

__all__ = ["Report"]
