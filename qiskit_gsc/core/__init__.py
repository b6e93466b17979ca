"""Paulis, Cliffords and graphs: the algebra that a task is stated in."""

from .arrays import integers, new_generator
from .axes import Axis, PhasedPauli, codes_and_wires, is_negative, set_bits, times
from .emission import COLUMNS, GATE, TERM, A, B, emit
from .frame import CliffordFrame, Flips, inverse_table
from .graph import UNREACHABLE, Graph, match, to_rustworkx
from .layout_policy import FIXED_LAYOUT, FREE_LAYOUT, LayoutPolicy
from .local_cliffords import (
    BY_IMAGES,
    FIRST_LOCAL,
    GATE_NAMES,
    HARDWARE_GATES,
    INVERSES,
    OF_GATE,
    OF_PAULI,
    PRODUCTS,
    TABLES,
    WORDS,
)
from .moves import (
    CONTROLLED_PAULIS,
    NAMED_GATES,
    NAMED_TABLES,
    NEGATIVE,
    PAULI_MATRICES,
    PAULI_NAMES,
    QUBIT_BITS,
    TOGGLES_A,
    TOGGLES_B,
    X,
    Y,
    Z,
    clifford_table,
    pack,
    unpack,
)
from .phase import CLIFFORD_NAMES, CX, clifford_phase
from .steiner import (
    BARRED,
    FLAGS,
    IS_CUT,
    LOW,
    MEMBERS,
    PARENT,
    STEINER_LANES,
    TABLE_QUBITS,
    WANTED,
    grow_tree,
    mark_cuts,
    spanned_qubits,
    steiner_trees,
    support_table,
)
from .supports import (
    are_dense,
    are_dense_commuting_pairs,
    are_dense_pairs,
    banded_order,
    has_one_pauli_per_qubit,
    linked_pairs,
    linked_parts,
    linked_qubits,
    links_of,
    positions,
    sole_paulis,
    supports,
    widened,
)
from .tableau import Tableau, conjugate, count_blockers, frame_paulis
from .task import MoveSet, SearchBudget, Task, once_per_task
from .trees import caterpillar, is_path, path_through
from .words import HALF, pack_qubits, pack_rows, pair_code, product_quarters, spread

__all__ = [
    "BARRED", "BY_IMAGES", "CLIFFORD_NAMES", "COLUMNS", "CONTROLLED_PAULIS", "CX", "FIRST_LOCAL", "FIXED_LAYOUT",
    "FLAGS", "FREE_LAYOUT", "GATE", "GATE_NAMES", "HALF", "HARDWARE_GATES", "INVERSES", "IS_CUT", "LOW", "MEMBERS",
    "NAMED_GATES", "NAMED_TABLES", "NEGATIVE", "OF_GATE", "OF_PAULI", "PARENT", "PAULI_MATRICES", "PAULI_NAMES",
    "PRODUCTS", "QUBIT_BITS", "STEINER_LANES", "TABLES", "TABLE_QUBITS", "TERM", "TOGGLES_A", "TOGGLES_B",
    "UNREACHABLE", "WANTED", "WORDS", "A", "Axis", "B", "CliffordFrame", "Flips", "Graph", "LayoutPolicy", "MoveSet",
    "PhasedPauli", "SearchBudget", "Tableau", "Task", "X", "Y", "Z", "are_dense", "are_dense_commuting_pairs",
    "are_dense_pairs", "banded_order", "caterpillar", "clifford_phase", "clifford_table", "codes_and_wires",
    "conjugate", "count_blockers", "emit", "frame_paulis", "grow_tree", "has_one_pauli_per_qubit", "integers",
    "inverse_table", "is_negative", "is_path", "linked_pairs", "linked_parts", "linked_qubits", "links_of", "mark_cuts",
    "match", "new_generator", "once_per_task", "pack", "pack_qubits", "pack_rows", "pair_code", "path_through",
    "positions", "product_quarters", "set_bits", "sole_paulis", "spanned_qubits", "spread", "steiner_trees",
    "support_table", "supports", "times", "to_rustworkx", "unpack", "widened",
]  # fmt: skip
