"""Tables to which each module of a package adds its own entries."""

import importlib
import pkgutil
import sys
from typing import Any


def gather(package: str, table: str) -> dict[str, Any]:
    """The union of the dictionaries named `table` in the modules of `package`."""
    names = [module.name for module in pkgutil.iter_modules(sys.modules[package].__path__)]
    modules = [importlib.import_module(f"{package}.{name}") for name in names]
    return {key: value for module in modules for key, value in vars(module).get(table, {}).items()}
