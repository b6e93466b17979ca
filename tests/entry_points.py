"""The entry points that take a circuit, behind one signature."""

import logging

import qiskit
from oracles import BASIS
from qiskit import transpile
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import HLSConfig

from qiskit_gsc import GSCSynthesis, synthesize

# It ignores init_method for Clifford+T, and gives a plugin neither the level nor metadata of its own.
OLD_QISKIT = qiskit.__version__.startswith("2.4.")
PRESET_INTEGRATIONS = ("method", "stage")
IN_TRANSPILE = (*PRESET_INTEGRATIONS, "plugin")
ENTRY_POINTS = (*IN_TRANSPILE, "pass")


def compile_by(entry_point, circuit, options=None, level=1, **device):
    options = {"effort": 1} | (options or {})
    if entry_point == "pass":
        return PassManager([GSCSynthesis(device.get("coupling_map"), target=device.get("target"), **options)]).run(
            circuit
        )
    arguments = {
        "baseline": {},
        "method": {"unitary_synthesis_method": "gsc", "unitary_synthesis_plugin_config": options},
        "stage": {"init_method": "gsc", "unitary_synthesis_plugin_config": options},
        "plugin": {"hls_config": HLSConfig(PauliEvolution=[("gsc", options)])},
    }[entry_point]
    basis = {} if {"target", "backend"} & set(device) else {"basis_gates": BASIS}
    settings = {"seed_transpiler": 7, "qubits_initially_zero": False} | basis | device | arguments
    return transpile(circuit, optimization_level=level, **settings)


def warnings_about(circuit, entry_point, caplog, options=None):
    with caplog.at_level(logging.WARNING, "qiskit_gsc"):
        if entry_point == "synthesize":
            synthesize(circuit[0].operation, **options or {})
        else:
            compile_by(entry_point, circuit, options)
    return [record.getMessage() for record in caplog.records if record.name == "qiskit_gsc"]
