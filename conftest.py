"""The search for doctests imports and probes every module, and a few need an optional library."""

from importlib.util import find_spec

NEEDS = {"jax.py": "jax", "torch.py": "torch", "petsc/library.py": "petsc4py"}

collect_ignore = [f"ddprec/{module}" for module, name in NEEDS.items() if not find_spec(name)]
