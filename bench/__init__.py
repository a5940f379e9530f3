"""The benchmark suite: run ``python -m bench --help`` in a clone."""
