"""The other compilers. Each makes one Trotter step of an operator with no device in mind, and Qiskit routes it."""

from functools import partial
from importlib.util import find_spec

import numpy as np
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from .harness import MissingInputError, evolution


def qiskit_plugin(name, operator):
    config = HLSConfig(PauliEvolution=[(name, {"preserve_order": False})])
    return HighLevelSynthesis(hls_config=config)(evolution(operator))


def tket(operator):
    """GreedyPauliSimp, which is free to order the terms within each commuting set."""
    import pytket
    from pytket.circuit import PauliExpCommutingSetBox
    from pytket.extensions.qiskit import tk_to_qiskit
    from pytket.passes import AutoRebase, GreedyPauliSimp

    step, letters = pytket.Circuit(operator.num_qubits), pytket.pauli.Pauli.__members__
    for part in operator.group_commuting():
        strings = [[letters[letter] for letter in label[::-1]] for label in part.paulis.to_labels()]
        half_turns = (part.coeffs.real * 2 / np.pi).tolist()
        step.add_gate(PauliExpCommutingSetBox(list(zip(strings, half_turns))), step.qubits)
    GreedyPauliSimp().apply(step)
    step.replace_implicit_wire_swaps()
    AutoRebase({pytket.OpType.U3, pytket.OpType.CX, pytket.OpType.SWAP}).apply(step)
    return tk_to_qiskit(step)


def symphony(operator):
    from joblib import parallel_backend
    from phoenix import Hamiltonian, compile_hamiltonian_simulation

    terms = Hamiltonian(operator.paulis.to_labels(), operator.coeffs.real)
    with parallel_backend("sequential"):
        return compile_hamiltonian_simulation(terms, grouping="holistic")


def all_peers():
    if not (find_spec("pytket") and find_spec("phoenix")):
        raise MissingInputError('it needs tket and Symphony, which pip install ".[benchmarks]" adds')
    return {
        "Qiskit": evolution,
        "Rustiq": partial(qiskit_plugin, "rustiq"),
        "Qiskit MCTS": partial(qiskit_plugin, "mcts"),
        "tket": tket,
        "Symphony": symphony,
    }
