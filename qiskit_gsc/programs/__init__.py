"""Programs, which are sweeps as Clifford moves and the rotations between them; and how they become Qiskit's gates."""

from .gates import PAIR_GATES, BoundProgram
from .joining import AngleSum, ProgramSweep, join, mirrored_sweeps, outermost, way_back, with_fields_inside
from .program import Program, UnresolvedError, concatenate, replay, retraced
from .pulses import pulses_over_gates
from .result import Rotation, SynthesisResult
from .scheduling import late_on_a_pair, reschedule, schedule, start_times
from .simplify import fuse_pair_rotations, simplify

__all__ = [
    "PAIR_GATES", "AngleSum", "BoundProgram", "Program", "ProgramSweep", "Rotation", "SynthesisResult",
    "UnresolvedError", "concatenate", "fuse_pair_rotations", "join", "late_on_a_pair", "mirrored_sweeps", "outermost",
    "pulses_over_gates", "replay", "reschedule", "retraced", "schedule", "simplify", "start_times", "way_back",
    "with_fields_inside",
]  # fmt: skip
