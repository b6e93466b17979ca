"""The entry point for whole experiments."""

from collections.abc import Iterable
from typing import Any

from qiskit.providers import Backend

from ..layers.counting import Layer, layers_of
from ..layers.padding import with_few_layers
from ..reductions.reading import CircuitReader
from ..transpiler.parameters import keep_parameters
from ..transpiler.pass_manager import options_and_settings, usual_preset
from .compiling import SeriesCompiler
from .errors.choice import with_guessed_steps
from .finishing import drop_unread_gates, final_qubits, scheduled
from .pubs import Experiment, naming_the_pub, read_pubs
from .report import ExperimentReports
from .series import ReadExperiment, in_series


def transpile_pubs(pubs: Iterable[Any], backend: Backend | None = None, **keywords: Any) -> list[tuple[Any, ...]]:
    """Compile the PUBs of an Estimator or a Sampler for a device, and keep only what their results depend on.

    Each circuit starts in ``|0...0>``, and only its observables or its classical bits are read. So gates outside their
    light cone go, as do those that do nothing to the start. Symmetries are tapered off, and the last Clifford gates go
    into the observables. A returned circuit therefore serves for its own observables alone. Circuits that differ only
    in their steps or angles get one layout and one product formula.

    Args:
        pubs: Estimator and Sampler PUBs, in any form that the primitives take. Parameters may be left without values.
        backend: The device, if no ``target`` or ``coupling_map`` describes it.
        **keywords: Any of :class:`Options`, and any keyword of Qiskit's ``generate_preset_pass_manager``, such as
            ``optimization_level``.

    Returns:
        A tuple for each PUB, with the same results and ready to run. Its observables have their old shape, and are
        ``SparsePauliOp`` on the device's qubits. Its circuit has all of the old parameters and classical bits, and a
        report in ``metadata["gsc"]``. Values, precision and shots are passed on as they are.

    Raises:
        TypeError: If a PUB, or a part of one, is of the wrong type.
        ValueError: If a PUB is invalid or does not fit the device, in which case the message has its index; if a
            keyword is unknown or invalid; or if ``max_layers`` cannot be met.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.circuit.library import PauliEvolutionGate
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import transpile_pubs
        >>> hopping = SparsePauliOp.from_sparse_list([("XX", [q, q + 1], 1) for q in range(99)], 100)
        >>> circuit = QuantumCircuit(100).compose(PauliEvolutionGate(hopping, 0.3))
        >>> [(small, spin)] = transpile_pubs([(circuit, "I" * 99 + "Z")], basis_gates=["cx", "u"])
        >>> small.num_qubits, spin.paulis.to_labels()
        (1, ['Z'])
    """
    level = keywords.pop("optimization_level", 2)
    (options, settings), experiments = options_and_settings(keywords), read_pubs(pubs)
    usual, preset = usual_preset(level, backend, settings)
    compiler = SeriesCompiler(usual, preset, options)
    reader = CircuitReader(compiler.context.opaque_names, options)
    read = [_read(experiment, reader, options.max_error) for experiment in experiments]
    compiled = [each for series in in_series(read) for each in compiler.compile(series)]
    compiled.sort(key=lambda each: each.reduced.given.experiment.position)

    circuits = [each.circuit for each in compiled]
    for each in compiled:
        if each.job.context.observed is not None:
            ends = final_qubits(each.circuit)
            drop_unread_gates(each.circuit, [ends[wire] for wire in each.trimmed.observables.wires])
    if options.max_layers is not None:
        circuits = with_few_layers(circuits, options.max_layers, preset.config.target)

    layers, reports, results = [*map(layers_of, circuits)], ExperimentReports(), []
    in_all = len(set[Layer]().union(*layers))
    for experiment, each, circuit, own in zip(experiments, compiled, circuits, layers):
        report = reports.of(each, circuit) | {"distinct_layers": len(own), "distinct_layers_in_call": in_all}
        keep_parameters(circuit, experiment.circuit.parameters, compiler.context.native_names)
        circuit = scheduled(circuit, usual.scheduling)
        circuit.metadata = circuit.metadata | {"gsc": report}
        observables = each.trimmed.observables.operators(final_qubits(circuit), circuit.num_qubits)
        results.append(experiment.as_pub(circuit, observables))
    return results


def _read(experiment: Experiment, reader: CircuitReader, max_error: float | None) -> ReadExperiment:
    with naming_the_pub(experiment.position):
        operations, evolutions = reader.read(experiment.circuit)
    operations = operations if max_error is None else with_guessed_steps(operations, max_error)
    return ReadExperiment(experiment, operations, evolutions)
