from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc.reductions.commuting_groups import commuting_groups, groups_in_order
from qiskit_gsc.reductions.observables import Observables

LABELS = st.lists(
    st.text("IIXYZ", min_size=5, max_size=5).filter(lambda label: label.strip("I")),
    min_size=1,
    max_size=25,
    unique=True,
)


@given(LABELS)
def test_the_groups_of_measurements_are_as_many_as_qiskit_makes(labels):
    operator = SparsePauliOp(labels)
    assert Observables.of([operator], 5).measurement_groups() == len(operator.group_commuting(qubit_wise=True))


@given(LABELS, st.randoms())
def test_each_term_is_in_one_group_and_each_group_commutes(labels, random):
    paulis = SparsePauliOp(labels).paulis
    axes, example = (
        Observables.of([SparsePauliOp(paulis)], 5).axes(),
        random.sample(range(len(labels)), len(labels) // 2),
    )
    for groups in filter(None, [commuting_groups(axes), groups_in_order(axes, example)]):
        assert sorted(index for group in groups for index in group) == list(range(len(labels)))
        assert all(paulis[group].commutes(paulis[index]).all() for group in groups for index in group)
