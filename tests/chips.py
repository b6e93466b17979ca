"""Calibrated devices."""

import numpy as np
from qiskit.circuit import BoxOp, IfElseOp
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

GATES = get_standard_gate_name_mapping()


def calibrated(coupling_map, entangler="cz", seed=0, spread=0.4, broken=(), dynamic=False):
    """Figures like a superconducting chip's, each spread about its median. An ``ecr`` runs one way."""
    generator, size = np.random.default_rng(seed), coupling_map.size()

    def about(value):
        return value * generator.lognormal(0, spread)

    target = Target(qubit_properties=[QubitProperties(about(1.5e-4), about(1e-4)) for _ in range(size)])
    for name, error, duration in [("rz", 0, 0), ("sx", 2.5e-4, 3e-8), ("x", 2.5e-4, 3e-8), ("measure", 0.01, 1.5e-6)]:
        entries = {(site,): InstructionProperties(duration, about(error)) for site in range(size)}
        target.add_instruction(GATES[name], entries)
    entries = {}
    for edge in sorted({tuple(sorted(edge)) for edge in coupling_map.get_edges()}):
        figures = InstructionProperties(7e-8, 1.0 if edge in broken else about(0.003))
        ways = [edge[:: generator.choice([1, -1])]] if entangler == "ecr" else [edge, edge[::-1]]
        entries |= dict.fromkeys(ways, figures)
    target.add_instruction(GATES[entangler], entries)
    if dynamic:
        target.add_instruction(GATES["reset"], {(site,): InstructionProperties(1.5e-6, 0.01) for site in range(size)})
        target.add_instruction(IfElseOp, name="if_else")
        target.add_instruction(BoxOp, name="box")
    return target
