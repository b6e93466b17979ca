"""Choose for one circuit: compile its evolutions, lift its other gates too, or leave it to Qiskit."""

import logging
from dataclasses import replace

from qiskit.dagcircuit import DAGCircuit

from ...devices.timeline import expected_faults
from ...options import Options
from ...qiskit_internals import Preset
from ...transpiler.preset_approaches import Candidates
from ..items import Item, steps_in
from ..lifting.attempt import is_worth_keeping, try_lifting
from ..lifting.lifter import Lifted
from ..reading.sources import Reader
from .comparison import Judge, Verdict

# Where the evolutions are a smaller share of the two-qubit gates, we could save less than the luck of Qiskit's
# router is worth, and a comparison would take three times as long as the whole call. Short circuits are quick anyway.
_LEAST_SHARE, _FEWEST_GATES_TO_SPARE = 0.03, 500
_TOO_FEW = f"the evolutions are under {_LEAST_SHARE:.0%} of the circuit's two-qubit gates"
# A trial run on more gates than this takes over a second, which a `time_limit` that has passed has no room for.
_MOST_GATES_PAST_THE_LIMIT = 5000


class Contest:
    """For the circuit of a reader, whose report it fills in. That is ``laid_out`` if a pass has applied a layout."""

    def __init__(self, dag: DAGCircuit, reader: Reader, options: Options, preset: Preset, laid_out: bool) -> None:
        self._reader, self._options = reader, options
        self._ways, self._judge = Candidates(reader, options, preset, laid_out), Judge(dag, reader, options, preset)
        # After layout, nothing is left to route what stock would leave off the device's edges.
        self._compares = preset.level is not None and not laid_out
        self._lifts = self._compares if options.lift is None else options.lift

    def hold(self) -> Verdict:
        """The best way."""
        reader, circuit, ways = self._reader, self._reader.circuit, self._ways
        lifting = ways.for_lifting() if self._lifts else ways
        is_minor = self._has_minor_evolutions()
        if is_minor and not (self._lifts and try_lifting(reader, [], lifting.may_permute())):
            for entry in reader.survey.found:
                reader.report.leave(entry.operation, entry.wires, _TOO_FEW, logging.INFO)
            return Verdict(None)
        items, verdicts = reader.read(), list[Verdict]()
        if next(steps_in(items), None) is not None and not is_minor:
            if circuit.num_qubits > reader.device.graph_for(circuit.num_qubits).size:
                reader.device.require_room(circuit.num_qubits, "circuit")
            verdicts.append(self._verdict(ways, items))
        if self._lifts and not self._is_late and (lifted := try_lifting(reader, items, lifting.may_permute())):
            verdicts.append(self._verdict(lifting, lifted))
        if not (verdicts or reader.report.formulas):
            reader.report.warn_if_idle(circuit.name)
            return Verdict(None)
        return self._reported(self._best(verdicts))

    def _verdict(self, ways: Candidates, source: list[Item] | Lifted) -> Verdict:
        first = next(candidates := ways.of(source))
        if self._compares and (first.lifted or not self._is_late):
            return self._judge.decide(first, candidates, ways.by_count().of(source))
        return Verdict(
            None if first.lifted and not is_worth_keeping(first.lifted, first.compiled, self._reader) else first
        )

    def _best(self, verdicts: list[Verdict]) -> Verdict:
        ours = [verdict for verdict in verdicts if verdict.winner]
        if len(ours) > 1 and self._compares:
            return self._judge.best_of(ours)
        return [Verdict(None), *verdicts, *ours][-1]

    def _reported(self, verdict: Verdict) -> Verdict:
        (winner, finished), report = verdict, self._reader.report
        faults = None if finished is None else expected_faults(finished, self._reader.device.calibration)
        if winner is None:
            report.expected_faults = faults
            self._reader.survey.rewind()
            report.leave_all(f"its own result is the better by the objective {report.objective.name!r}")
        else:
            compiled = winner.compiled if faults is None else replace(winner.compiled, faults=faults)
            report.fill_in(compiled, winner.lifted and winner.lifted.figures())
        return verdict

    @property
    def _is_late(self) -> bool:
        return self._ways.compiler.expired and self._reader.survey.ladder_gates > _MOST_GATES_PAST_THE_LIMIT

    def _has_minor_evolutions(self) -> bool:
        survey, options = self._reader.survey, self._options
        is_required = options.conserve or options.free_layout is False or options.max_error is not None
        if not (self._compares and survey.found) or is_required:
            return False
        others = self._reader.circuit.num_nonlocal_gates() - len(survey.found)
        return bool(others > _FEWEST_GATES_TO_SPARE and 0 < survey.ladder_gates < _LEAST_SHARE * others)
