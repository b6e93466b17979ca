import sys

import pytest
from entry_points import compile_by
from oracles import BASIS, assert_close, evolution, logical_matrix, random_operator, two_qubit_count
from processes import run_alone
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap, PassManager, StagedPassManager
from qiskit.transpiler.passes import UnitarySynthesis

from qiskit_gsc.transpiler import bridge

LINE = CouplingMap.from_line(4)
PRELUDE = """
import sys
from oracles import *
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
circuit = evolution(random_operator(4, 30, 0))
device = dict(coupling_map=CouplingMap.from_line(4), basis_gates=BASIS, seed_transpiler=1)
"""


def test_qiskit_is_unchanged_and_nothing_heavy_loads_unless_gsc_is_asked_for():
    run_alone(
        PRELUDE,
        """
        before = [transpile(circuit, optimization_level=level, **device) for level in range(4)]
        assert "qiskit_gsc.transpiler.plugins" in sys.modules
        assert "qiskit_gsc.transpiler.bridge" not in sys.modules
        import qiskit_gsc.transpiler.bridge
        assert not {"numba", "torch", "matplotlib"} & set(sys.modules)
        transpile(circuit, unitary_synthesis_method="gsc", **device)
        assert "torch" not in sys.modules
        assert before == [transpile(circuit, optimization_level=level, **device) for level in range(4)]
    """,
    )


def test_the_preset_integration_works_on_the_first_call_without_torch():
    run_alone(
        PRELUDE,
        """
        sys.modules["torch"] = None
        method = dict(unitary_synthesis_method="gsc", unitary_synthesis_plugin_config={"solver": "ddqn"})
        assert two_qubit_count(transpile(circuit, optimization_level=0, **method, **device)) < 50
    """,
    )


@pytest.mark.slow
@pytest.mark.parametrize("start_method", ["fork", "spawn"] if sys.platform == "linux" else ["spawn"])
def test_a_list_of_circuits_compiles_in_worker_processes(start_method):
    run_alone(
        PRELUDE,
        f"""
        import multiprocessing
        multiprocessing.set_start_method("{start_method}")
        for entry_point in (dict(unitary_synthesis_method="gsc"), dict(init_method="gsc")):
            alone = transpile(circuit, **entry_point, **device)
            assert transpile([circuit] * 2, num_processes=2, **entry_point, **device) == [alone] * 2
        from qiskit_gsc import generate_pass_manager
        manager = generate_pass_manager(**device)
        assert manager.run([circuit] * 2, num_processes=2) == [manager.run(circuit)] * 2
        """,
        QISKIT_PARALLEL="TRUE",
    )


def test_installing_twice_wraps_once():
    methods = (bridge.Patches(), UnitarySynthesis.run, StagedPassManager.__init__)[1:]
    bridge.Patches()
    assert (UnitarySynthesis.run, StagedPassManager.__init__) == methods


def test_a_pass_built_by_hand_keeps_the_wires():
    circuit = evolution(random_operator(4, 30, 0))
    synthesis = UnitarySynthesis(BASIS, coupling_map=LINE, method="gsc")
    compiled = PassManager([synthesis]).run(circuit)
    assert synthesis(circuit) == compiled
    assert compiled.layout is None
    assert 0 < two_qubit_count(compiled) < 60


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("level", [0, 3])
def test_unitary_gates_compile_as_by_default(width, level):
    unitary, circuit = random_unitary(2**width, seed=width), QuantumCircuit(width)
    circuit.unitary(unitary, range(width))
    compiled = compile_by("method", circuit, level=level, coupling_map=LINE)
    assert compiled == compile_by("baseline", circuit, level=level, coupling_map=LINE)
    assert_close(logical_matrix(compiled, width), unitary.data)
