"""The single sweeps that synthesised runs come to, ready to be joined."""

from typing import NamedTuple

import numpy as np

from ...programs import Program, ProgramSweep
from .tracker import SynthesisedRun

#: The program of no gates.
NOTHING = Program.empty(0)


class SweepOnWires(NamedTuple):
    """A :class:`.ProgramSweep` in a form that can be hashed. Arrays of indices are held as bytes.

    Attributes:
        program: Its program.
        wires: The wire for each qubit of that.
        first_term: The number that its formula's term 0 has in the whole.
        indices: The index in that formula of each of the program's terms.
        weight: The factor on their angles.
        skipped: Those of the program's terms that have no rotation.
        meeting: Those that are merged into the sweep before.
    """

    program: Program
    wires: tuple[int, ...]
    first_term: int
    indices: bytes
    weight: float
    skipped: bytes
    meeting: bytes

    def embedded(self, qubit_of: dict[int, int]) -> ProgramSweep:
        """Return it as a sweep of a program that has a qubit for each of some wires."""
        indices, qubits = np.frombuffer(self.indices, np.int64), np.array([qubit_of[w] for w in self.wires], np.int64)
        weights = np.full(len(indices), self.weight)
        weights[np.frombuffer(self.skipped, np.int64)] = 0
        program = self.program.embedded(len(qubit_of), qubits, np.arange(len(indices)))
        return ProgramSweep(program, self.first_term + indices, weights, np.frombuffer(self.meeting, np.int64))


def append_sweeps(sweeps: list[SweepOnWires], synthesised: SynthesisedRun, first_term: int) -> None:
    """Add the sweeps of a run to those that come before it.

    Args:
        sweeps: The sweeps so far.
        synthesised: The run.
        first_term: The number that its formula's term 0 has in the whole.
    """
    run, solution, wires, is_mirrored = synthesised
    if solution is None:
        return
    indices, skipped = run.indices.tobytes(), run.terms.zero_terms.tobytes()
    if not wires:
        weight, every_term = sum(sweep.weight for sweep in run.sweeps), np.arange(len(run.indices)).tobytes()
        sweeps.append(SweepOnWires(NOTHING, (), first_term, indices, weight, skipped, every_term))
        return
    for _, backwards, weight in run.sweeps:
        direction = backwards != is_mirrored
        meets = sweeps and sweeps[-1].program is solution.programs[not direction] and sweeps[-1].wires == wires
        meeting = solution.outermost[direction].tobytes() if meets else b""
        sweeps.append(SweepOnWires(solution.programs[direction], wires, first_term, indices, weight, skipped, meeting))
    if run.measured:
        last = solution.outermost[not direction]
        hidden = np.append(run.terms.zero_terms, last[run.terms.diagonal_on(run.measured)[last]])
        sweeps[-1] = sweeps[-1]._replace(skipped=hidden.tobytes())
