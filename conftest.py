"""The search for doctests imports every module, and two of them need an optional framework."""

from importlib.util import find_spec

collect_ignore = [f"ddprec/{name}.py" for name in ("jax", "torch") if not find_spec(name)]
