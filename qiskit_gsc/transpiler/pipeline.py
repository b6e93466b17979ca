"""Let our pass know, and try out, the passes that follow it in a staged pass manager.

Users edit pass managers, so what follows is looked up anew for each run. A trial run executes those very passes. If it
wins and nobody could tell the difference, its result is taken, and they are not run again.
"""

import copy
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import FlowControllerLinear
from qiskit.transpiler import Layout, PassManager, PropertySet, StagedPassManager, TransformationPass
from qiskit.transpiler.passes import CommutativeCancellation, ConsolidateBlocks, InverseCancellation

from ..compiler.assembly.fences import RemoveFences
from .layout_injection import InjectLayout
from .results import IS_ROUTED

#: The key under which our pass finds the :class:`FollowingPasses` in the property set. It is there for that pass alone.
FOLLOWING = "gsc_following_passes"
_MODULES_THAT_KEEP_FENCES = "qiskit.transpiler.passes.", "qiskit_gsc.experiments."
_FIRST_STAGES = "init", "layout", "routing"
# The init stage has these so that there is less to route. The optimisation loop does their work again.
_SIMPLIFIERS = InverseCancellation, CommutativeCancellation, ConsolidateBlocks


class StagedTask(NamedTuple):
    """A pass or a flow controller, as the ``task``; and the name of its ``stage``, without ``pre_`` or ``post_``."""

    stage: str
    task: Any


class TrialRun(NamedTuple):
    """What some passes made of a circuit: the finished ``circuit``, and their last ``dag`` and ``properties``."""

    circuit: QuantumCircuit
    dag: DAGCircuit
    properties: PropertySet


def tasks_of(stage: PassManager | None) -> tuple[Any, ...]:
    """Return the passes and flow controllers of one stage."""
    return () if stage is None else tuple(stage.to_flow_controller().tasks)


def staged_tasks(manager: StagedPassManager) -> Iterator[StagedTask]:
    """Yield all tasks of a pass manager, in order."""
    for name in manager.expanded_stages:
        stage = name.removeprefix("pre_").removeprefix("post_")
        yield from (StagedTask(stage, task) for task in tasks_of(getattr(manager, name)))


def passes_within(tasks: Iterable[Any], kind: type) -> Iterator[Any]:
    """Yield the passes of one class among some tasks, and within their flow controllers at any depth."""
    for task in tasks:
        if isinstance(task, kind):
            yield task
        yield from passes_within(getattr(task, "tasks", ()), kind)


def tasks_after(tasks: Sequence[StagedTask], ours: object) -> list[StagedTask]:
    """Return the tasks between our pass and scheduling, which is left out of a circuit's cost."""
    start = next(index for index, each in enumerate(tasks) if each.task is ours) + 1
    return list(takewhile(lambda each: each.stage != "scheduling", tasks[start:]))


def flow_around(manager: StagedPassManager, ours: Any) -> FlowControllerLinear:
    """Return a controller that runs a pass manager's tasks, and tells our pass among them what follows it."""
    tasks = list(staged_tasks(manager))
    start, following = next(i for i, each in enumerate(tasks) if each.task is ours), tasks_after(tasks, ours)
    plain = [each.task for each in tasks]
    return FlowControllerLinear(
        [*plain[:start], _CompileAndFinish(ours, following), *plain[start + 1 + len(following) :]]
    )


class FollowingPasses:
    """The passes that follow ours in one run of a pass manager.

    Args:
        tasks: Those passes.
        as_built: The passes that followed it when the pass manager was made.
        has_usual_loop: Whether those include Qiskit's usual optimisation loop of level 2 or 3.

    Attributes:
        is_unedited: Whether the two are the same.
        is_predictable: Whether they are the same up to the end of routing, so that a layout of ours is surely used.
        takes_layout: Whether our layout stage is among them.
        hides_fences: Whether fences are removed before any pass sees them that is not Qiskit's own.
        winner: Our pass sets this to the trial run of its result, if there was one that can stand for the real run.
        faults_of: Our pass sets this to a function of a finished circuit, if the report has expected faults to correct.
    """

    def __init__(self, tasks: Sequence[StagedTask], as_built: Sequence[StagedTask], has_usual_loop: bool) -> None:
        self._tasks, self._has_usual_loop = tasks, has_usual_loop
        self.is_unedited = _are_same(tasks, as_built)
        to_routing = _up_to(as_built, "routing")
        self.is_predictable = bool(as_built) and _are_same(tasks[: len(to_routing)], to_routing)
        self.takes_layout = any(isinstance(task, InjectLayout) for _, task in tasks)
        foreign = (task for _, task in tasks if not type(task).__module__.startswith(_MODULES_THAT_KEEP_FENCES))
        self.hides_fences = isinstance(next(foreign, None), RemoveFences)
        self.winner: TrialRun | None = None
        self.faults_of: Callable[[QuantumCircuit], float] | None = None

    def needed(self, properties: PropertySet) -> Sequence[StagedTask]:
        """Return the passes to run on a circuit, given the property set that our pass has left with it."""
        if not (properties[IS_ROUTED] and self.is_unedited and self._has_usual_loop):
            return self._tasks
        return [each for each in self._tasks if each.stage != "init" or not isinstance(each.task, _SIMPLIFIERS)]

    def trial_run(
        self, dag: DAGCircuit, properties: PropertySet, after: str | None = None, up_to: str | None = None
    ) -> TrialRun | None:
        """Run the passes, and return the result; or ``None`` if one of them fails.

        Args:
            dag: The circuit, which is not changed.
            properties: The property set to start from, which is not changed either.
            after: The last stage that the circuit has been through already, if any.
            up_to: The last stage to run, if not all.
        """
        tasks = self.needed(properties) if up_to is None else _up_to(self.needed(properties), up_to)
        tasks = tasks if after is None else tasks[len(_up_to(tasks, after)) :]
        manager = PassManager([_StartFrom(dag, properties), *(task for _, task in tasks), last := _KeepResult()])
        try:
            circuit = manager.run(dag_to_circuit(dag.copy_empty_like()))
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # a panic in Qiskit's Rust is no Exception
            logging.getLogger("qiskit_gsc").debug("A trial run of the later passes failed.", exc_info=True)
            return None
        return TrialRun(circuit, *last.kept)


class _CompileAndFinish(FlowControllerLinear):
    """Our pass, and those that follow it up to scheduling."""

    def __init__(self, ours: Any, following: Sequence[StagedTask]) -> None:
        super().__init__([ours, *(task for _, task in following)])
        self._following = following

    def execute(self, passmanager_ir: DAGCircuit, state: Any, callback: Any = None) -> tuple[DAGCircuit, Any]:
        ours, *_ = self.tasks
        following = FollowingPasses(self._following, ours.followed_by, ours.target_of_usual_loop is not None)
        state.property_set[FOLLOWING] = following
        dag, state = ours.execute(passmanager_ir, state, callback)
        # A callback, and a pass of the user's own, must see the circuit that is returned.
        if following.winner is not None and following.is_unedited and callback is None:
            following.winner.dag.metadata = dag.metadata
            state.property_set.clear()
            state.property_set.update(following.winner.properties)
            return ours.finish(following.winner.dag, None), state
        others = [task for _, task in following.needed(state.property_set)]
        dag, state = FlowControllerLinear(others).execute(dag, state, callback)
        return ours.finish(dag, following.faults_of), state


class _StartFrom(TransformationPass):
    """Qiskit's router depends on the order of a DAG's nodes, which a circuit made of it would not keep."""

    def __init__(self, dag: DAGCircuit, properties: PropertySet) -> None:
        super().__init__()
        self._dag, self._properties = dag, properties

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self.property_set.update(_copied(self._properties))
        return copy.deepcopy(self._dag)


class _KeepResult(TransformationPass):
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self.kept = dag, _copied(self.property_set)
        return dag


def _copied(properties: PropertySet) -> PropertySet:
    """Passes change layouts and containers in place."""
    mutable = Layout, dict, list, set
    return PropertySet({key: each.copy() if isinstance(each, mutable) else each for key, each in properties.items()})


def _up_to(tasks: Sequence[StagedTask], stage: str) -> Sequence[StagedTask]:
    """The tasks up to the end of one of the first stages."""
    stages = _FIRST_STAGES[: _FIRST_STAGES.index(stage) + 1]
    return tasks[: max((index + 1 for index, each in enumerate(tasks) if each.stage in stages), default=0)]


def _are_same(tasks: Sequence[StagedTask], others: Sequence[StagedTask]) -> bool:
    return len(tasks) == len(others) and all(a.task is b.task for a, b in zip(tasks, others))
