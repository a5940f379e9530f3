import json
from pathlib import Path

import numpy as np
import pyamg
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import cg

from ddprec import gallery
from ddprec.auto import METHODS


def methods_of(outcome):
    return {entry["method"]: entry for entry in json.loads(outcome.out)["methods"]}


def test_the_table_has_a_row_for_each_method(ddprec, ocean):
    status, out, err = ddprec("compare A.mtx B.csv --subdomains 4 --repeat 1")
    rows = [line.split() for line in out.splitlines()[4:]]
    assert (status, err) == (0, "")
    assert [row[0] for row in rows] == [*METHODS, "pyamg-rs", "pyamg-sa"]
    assert all(float(row[3]) <= 1e-8 and row[4] == "yes" for row in rows)


def test_pyamg_takes_the_iterations_that_it_takes_alone(ddprec, ocean):
    A, B, _ = ocean
    steps = []
    M = pyamg.ruge_stuben_solver(A).aspreconditioner()
    cg(A, B[:, 0], M=M, rtol=1e-8, callback=steps.append)
    entry = methods_of(ddprec("compare A.mtx b.txt -m pyamg-rs --json"))["pyamg-rs"]
    assert (entry["solves"][0]["krylov"], entry["solves"][0]["iterations"]) == ("cg", len(steps))
    assert entry["bytes"] > A.data.nbytes


def test_an_option_goes_to_the_methods_that_take_it(ddprec, ocean):
    line = "compare A.mtx -m additive -m schur --subdomains 9 --coarse none --json --overlap"
    narrow, wide = (methods_of(ddprec(f"{line} {layers}")) for layers in (0, 3))
    assert (
        narrow["additive"]["solves"][0]["iterations"] > wide["additive"]["solves"][0]["iterations"]
    )
    assert narrow["schur"]["converged"]


def test_pyamg_gets_a_complex_right_hand_side_in_two_parts(ddprec, ocean):
    np.save("b.npy", ocean[1] @ [1, 1j, 0])
    assert ddprec("compare A.mtx b.npy -m pyamg-rs").status == 0


def test_a_refusal_is_a_row_and_not_the_end(ddprec):
    sp.save_npz("A.npz", gallery.poisson((12, 12)) + 0.1j * sp.eye(144))
    status, out, _ = ddprec("compare A.npz -m pyamg-rs -m schur")
    refused, solved = out.splitlines()[-2:]
    assert status == 0 and "refused" in refused and " yes " in solved


def test_what_pyamg_prints_stays_out_of_the_json(ddprec):
    sp.save_npz("A.npz", sp.csr_array(pyamg.gallery.load_example("bar")["A"]))
    entries = methods_of(ddprec("compare A.npz -m pyamg-rs -m auto --maxiter 5 --json"))
    assert entries["auto"]["converged"] and not entries["pyamg-rs"]["converged"]


def test_statuses(ddprec, ocean):
    assert ddprec("compare A.mtx -m additive --subdomains 9 --maxiter 1").status == 1
    np.savetxt("labels.txt", [0, 1])
    status, _, err = ddprec("compare A.mtx --subdomains labels.txt")
    assert status == 2 and "2 labels" in err


def test_the_picture_names_the_methods(ddprec, ocean):
    pytest.importorskip("matplotlib")
    assert ddprec("compare A.mtx -m schur -m pyamg-sa --plot p.svg").status == 0
    assert "pyamg-sa" in Path("p.svg").read_text()


def test_an_option_that_no_chosen_method_has_is_refused(ddprec, ocean):
    status, _, err = ddprec("compare A.mtx -m schur -m pyamg-rs --overlap 2")
    assert status == 2 and "--overlap does not apply to --method schur or pyamg-rs" in err


def test_ruge_stuben_says_that_it_takes_no_complex_matrix(ddprec, ocean):
    np.save("A.npy", (1 + 1j) * ocean[0][:50, :50].toarray())
    assert "takes no complex matrices" in ddprec("compare A.npy -m pyamg-rs").out
