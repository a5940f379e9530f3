"""Who takes part, and how each is started."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

Launch = tuple[list[str], dict[str, str]]


def this_python(cores: int) -> Launch:
    names = "DDPREC_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
    return [sys.executable], dict.fromkeys(names, str(cores))


@dataclass(frozen=True)
class Contender:
    """A `bench.worker.Solver`, named as ``module:Class``, and the suites that run it by default.

    ``launch(cores)`` gives the command up to and including the interpreter, such as
    ``["mpiexec", "-n", "2", python]``, and what to add to its environment. It may raise
    `bench.worker.NotInstalledError`. ``accepts`` is asked with the name of each workload.
    """

    target: str
    suites: tuple[str, ...]
    ours: bool = False
    launch: Callable[[int], Launch] = this_python
    accepts: Callable[[str], bool] = lambda workload: True


_EVERYWHERE = "workloads", "coasts", "growth", "small"

CONTENDERS = {
    "ddprec": Contender(
        "bench.ours:Default", (*_EVERYWHERE, "methods", "sine", "threads"), ours=True
    ),
    "schwarz": Contender("bench.ours:Schwarz", (*_EVERYWHERE, "threads"), ours=True),
    "additive": Contender("bench.ours:Additive", ("methods",), ours=True),
    "multiplicative": Contender("bench.ours:Multiplicative", ("methods",), ours=True),
    "restricted": Contender("bench.ours:Restricted", ("methods",), ours=True),
    "optimized": Contender("bench.ours:Optimized", ("methods",), ours=True),
    "bddc": Contender("bench.ours:BDDC", ("methods",), ours=True),
    "bddc-interface": Contender("bench.ours:Interface", ("methods",), ours=True),
    "three-solves": Contender("bench.ours:BareSolves", ("qg",), ours=True),
    "inversion": Contender("bench.ours:Inversion", ("qg",), ours=True),
    "inversion-conserving": Contender("bench.ours:ConservingInversion", ("qg",), ours=True),
    "pyamg-rs": Contender("bench.peers:RugeStuben", (*_EVERYWHERE, "methods")),
    "pyamg-rs-tuned": Contender("bench.peers:TunedRugeStuben", ("workloads", "coasts", "small")),
    "pyamg-sa": Contender("bench.peers:SmoothedAggregation", ("workloads",)),
    "superlu": Contender("bench.peers:SuperLU", ("workloads", "small")),
    "pardiso": Contender("bench.peers:Pardiso", ("workloads", "coasts", "threads", "small")),
    "sine": Contender(
        "bench.peers:SineTransform",
        ("workloads", "sine"),
        accepts=lambda name: name.startswith("box"),
    ),
}
