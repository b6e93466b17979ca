"""Product formulas: their terms and schedules, their errors, and the choice of one for a given error."""

from .angles import Angle, checked_time, is_zero, known_values, typical_values, zero_with_parameters_of
from .evolution import (
    ErrorShare,
    Evolution,
    UnsupportedError,
    formula_sweeps,
    operators_of,
    read_evolution,
    whole_angles,
)
from .formula import ErrorTarget, FitRecord, Formula, to_formula
from .limits import MOST_LIFTED, MOST_PROJECTORS, MOST_QUBITS, MOST_ROTATIONS, MOST_TABLEAU_ENTRIES, MOST_TERMS
from .reordering import changes_much, commute, displaced
from .rotations import RotationSequence
from .schedule import Schedule, Sweep, period_of
from .symmetry import bundles_of, conserves, has_bundles, has_bundles_across_parts, parts_that_leak
from .term_group import TermGroup, normalised_group
from .terms import CODES, PLUS, Terms, angle_totals, terms_of_list, terms_of_operators

__all__ = [
    "CODES", "MOST_LIFTED", "MOST_PROJECTORS", "MOST_QUBITS", "MOST_ROTATIONS", "MOST_TABLEAU_ENTRIES", "MOST_TERMS",
    "PLUS", "Angle", "ErrorShare", "ErrorTarget", "Evolution", "FitRecord", "Formula", "RotationSequence",
    "Schedule", "Sweep", "TermGroup", "Terms",
    "UnsupportedError", "angle_totals", "bundles_of", "changes_much", "checked_time", "commute", "conserves",
    "displaced", "formula_sweeps", "has_bundles", "has_bundles_across_parts", "is_zero", "known_values",
    "normalised_group", "operators_of", "parts_that_leak", "period_of", "read_evolution", "terms_of_list",
    "terms_of_operators", "to_formula", "typical_values", "whole_angles", "zero_with_parameters_of",
]  # fmt: skip
