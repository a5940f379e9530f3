"""Each recipe of docs/models.md runs in its own process, and agrees with the model's solver."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "models.md").read_text("utf-8")
RECIPES = dict(re.findall(r"^## (.*?)\n.*?^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))

VEROS = """
original = ACCSetup(override={"identifier": "original"})
original.setup()
for _ in range(3):
    original.step(original.state)
ours, theirs = model.state.variables.psi, original.state.variables.psi
assert (ours != theirs).any()  # the preconditioner was used
"""
SCIKIT_FEM = """
theirs, ours = skfem.solve(*system), u
for impose in skfem.enforce, skfem.penalize:
    x = ddprec.solve(*impose(A, b, x=1 + 0 * b, D=basis.get_dofs())).x
    assert abs(x - 1 - theirs).max() < 1e-6
"""
FIPY = """
ours = heat.value.copy()
heat.setValue(0.0)
for _ in range(5):
    equation.solve(heat, dt=10.0, solver=fipy.LinearLUSolver(tolerance=1e-12))
theirs = heat.value
assert solver.prepared is not None
"""
DOLFINX = """
ours = solution.x.array
direct = {"ksp_type": "preonly", "pc_type": "lu"}
reference = LinearProblem(a, load, bcs=[wall], petsc_options=direct, petsc_options_prefix="lu_")
theirs = reference.solve().x.array
assert problem.solver.pc.getType() == "python" and problem.solver.getIterationNumber() < 15
"""
CHECKS = {
    "Veros": ("veros", VEROS),
    "scikit-fem": ("skfem", SCIKIT_FEM),
    "FiPy": ("fipy", FIPY),
    "DOLFINx": ("dolfinx", DOLFINX),
}


def interpreter_with(package):
    """This one, or the one that has PETSc."""
    probe = f"import importlib.util as u; raise SystemExit(not u.find_spec({package!r}))"
    for python in filter(None, [sys.executable, os.environ.get("DDPREC_PETSC_PYTHON")]):
        if subprocess.run([python, "-c", probe], check=False).returncode == 0:
            return python
    if os.environ.get("DDPREC_REQUIRE_MODELS") == "1":
        pytest.fail(f"DDPREC_REQUIRE_MODELS=1, but {package} is missing.", pytrace=False)
    pytest.skip(f"needs {package}")


@pytest.mark.parametrize("model", RECIPES)
def test_recipe(model, tmp_path):
    package, check = CHECKS[model]
    verdict = "assert abs(ours - theirs).max() < 1e-6 * abs(theirs).max()"
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [interpreter_with(package), "-c", RECIPES[model] + check + verdict],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths, "FIPY_SOLVERS": "scipy"},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, done.stderr
