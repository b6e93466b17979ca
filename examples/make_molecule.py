"""Write lih.json: lithium hydride in STO-3G, core frozen, under the Jordan-Wigner map. Needs PySCF."""

import json
from itertools import product
from pathlib import Path

from pyscf import ao2mo, gto, mcscf, scf
from qiskit.quantum_info import SparsePauliOp

GEOMETRY, ORBITALS, ELECTRONS = "Li 0 0 0; H 0 0 1.595", 5, 2
WIDTH = 2 * ORBITALS


def lowering(mode):
    string = range(mode + 1)
    return SparsePauliOp.from_sparse_list([("Z" * mode + "X", string, 0.5), ("Z" * mode + "Y", string, 0.5j)], WIDTH)


def hop(p, q):
    """The operator that moves an electron of either spin from orbital q to orbital p."""
    return sum(lowering(2 * p + spin).adjoint().dot(lowering(2 * q + spin)) for spin in (0, 1)).simplify()


def hamiltonian():
    mean_field = scf.RHF(gto.M(atom=GEOMETRY, basis="sto-3g", symmetry=True, verbose=0)).run()
    active = mcscf.CASCI(mean_field, ORBITALS, ELECTRONS)
    (one_body, constant), two_body = active.get_h1eff(), ao2mo.restore(1, active.get_h2eff(), ORBITALS)
    hops = {pair: hop(*pair) for pair in product(range(ORBITALS), repeat=2)}
    terms = [SparsePauliOp("I" * WIDTH, constant)]
    for p, q in hops:
        terms.append((one_body[p, q] - two_body[p, :, :, q].trace() / 2) * hops[p, q])
        terms += [two_body[p, q, r, s] / 2 * hops[p, q].dot(hops[r, s]) for r, s in hops]
    return SparsePauliOp.sum(terms).simplify(1e-10), active.kernel()[0]


if __name__ == "__main__":
    operator, energy = hamiltonian()
    record = {"geometry": GEOMETRY, "ground_energy": round(energy, 10), "paulis": operator.paulis.to_labels()}
    record["coeffs"] = operator.coeffs.real.round(12).tolist()
    Path(__file__).with_name("lih.json").write_text(json.dumps(record) + "\n")
