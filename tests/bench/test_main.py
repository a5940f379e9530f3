import json

import pytest

from bench import report
from bench.__main__ import main
from bench.contenders import CONTENDERS, Contender, this_python
from bench.worker import NotInstalledError

SOLVERS = """
from bench.peers import SuperLU
from bench.worker import NotInstalledError

class Wrong(SuperLU):
    def solve(self):
        print("chatter from a library")
        return super().solve() * (1 + 1e-6)

class Stale(SuperLU):
    def update(self, A):
        pass

class Broken(SuperLU):
    def setup(self, A):
        raise RuntimeError("no luck")

class Absent(SuperLU):
    def __init__(self, problem):
        raise NotInstalledError("pip install absent")
"""


def run(folder, suite, *solvers):
    status = main([suite, "--quick", "--cores", "1", "--out", str(folder), "--solvers", *solvers])
    heat = json.loads((folder / f"{suite}.json").read_text())["heats"][0]
    return status, {r["solver"]: r for r in heat}, (folder / f"{suite}.md").read_text("utf-8")


@pytest.fixture
def register(tmp_path, monkeypatch):
    (tmp_path / "solvers.py").write_text(SOLVERS)

    def launch(cores):
        return this_python(cores)[0], {"PYTHONPATH": str(tmp_path)}

    def add(name, ours=False, launch=launch):
        monkeypatch.setitem(CONTENDERS, name, Contender(f"solvers:{name}", (), ours, launch))

    return add


def test_a_quick_run_needs_no_relief_and_writes_figures_a_table_and_plots(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.delenv("DDPREC_DATA", raising=False)
    status, records, page = run(tmp_path, "workloads", "ddprec", "pyamg-rs", "sine")
    assert status == 0
    assert all(r["residual"] <= 1e-8 and r["unknowns"] == 101**2 for r in records.values())
    assert records["ddprec"]["iterations"] < records["pyamg-rs"]["iterations"]
    assert records["ddprec"]["samples"].keys() == {"setup", "solve", "apply", "update"}
    assert f"{records['pyamg-rs']['solve'] / records['ddprec']['solve']:.2f} / " in page
    assert {p.name for p in tmp_path.glob("*.png")} == {
        "workloads.png",
        "workloads-total.png",
        "overview.png",
    }
    ratio = records["sine"]["solve"] / records["ddprec"]["apply"]
    assert f" {ratio:.1f} / " in (tmp_path / "overview.md").read_text("utf-8")


def test_wrong_answers_do_not_count_and_fail_the_run_if_they_are_ours(tmp_path, register):
    register("Wrong", ours=True)
    register("Stale")
    status, _, page = run(tmp_path, "workloads", "Wrong", "Stale")
    assert status == 1
    assert "Wrong on box-barotropic: failed: residual 1.0e-06 after solve" in page
    assert "after update" in page
    assert "|" not in page


def test_peers_that_are_absent_or_broken_are_named(tmp_path, register):
    def no_launcher(cores):
        raise NotInstalledError("no mpiexec")

    register("Absent")
    register("Broken")
    register("Parallel", launch=no_launcher)
    status, _, page = run(tmp_path, "workloads", "Absent", "Broken", "Parallel")
    assert status == 0
    assert "Absent: not installed: pip install absent" in page
    assert "Parallel: not installed: no mpiexec" in page
    assert "Broken on box-barotropic: failed: RuntimeError: no luck" in page


def test_a_missing_relief_file_is_explained(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DDPREC_DATA", str(tmp_path))
    arguments = ["--workloads", "atlantic-stommel", "--solvers", "superlu", "--out", str(tmp_path)]
    assert main(arguments) == 2
    assert "FerretDatasets" in capsys.readouterr().err


def test_ratios_are_per_unknown():
    first = {"workload": "a", "solver": "sine", "status": "ok", "unknowns": 100, "solve": 2.0}
    second = first | {"solver": "ddprec", "unknowns": 200, "solve": 12.0, "apply": 6.0}
    header, _, _, row = (
        line.split("|")[-3:-1] for line in report.table([[first, second]]).split("\n")
    )
    assert [cell.strip() for cell in header + row] == ["solve ×", "apply ×", "3.00", "1.50"]
