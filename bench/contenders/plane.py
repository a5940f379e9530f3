"""Who takes part on the plane lattice."""

from bench.contenders.launch import Contender, one_rank, ranks

_EVERYWHERE = "workloads", "coasts", "growth", "small"

CONTENDERS = {
    "ddprec": Contender(
        "bench.ours:Prepared", (*_EVERYWHERE, "peers", "methods", "sine", "threads"), ours=True
    ),
    "ddprec-scipy": Contender("bench.ours:Default", ("threads",), ours=True),
    "schwarz-scipy": Contender("bench.ours:MultiplicativeInScipy", (), ours=True),
    "schwarz": Contender("bench.ours:Multiplicative", (*_EVERYWHERE, "threads"), ours=True),
    "additive": Contender("bench.ours:Additive", ("methods",), ours=True),
    "multiplicative": Contender("bench.ours:Multiplicative", ("methods",), ours=True),
    "overlapping": Contender("bench.ours:Overlapping", ("methods",), ours=True),
    "restricted": Contender("bench.ours:Restricted", ("methods",), ours=True),
    "optimized": Contender("bench.ours:Optimized", ("methods",), ours=True),
    "bddc": Contender("bench.ours:BDDC", ("methods",), ours=True),
    "bddc-interface": Contender("bench.ours:Interface", ("methods",), ours=True),
    "three-solves": Contender("bench.ours:BareSolves", ("qg",), ours=True),
    "inversion": Contender("bench.ours:Inversion", ("qg",), ours=True),
    "inversion-conserving": Contender("bench.ours:ConservingInversion", ("qg",), ours=True),
    "pyamg-rs": Contender("bench.peers:RugeStuben", ("peers", "small")),
    "pyamg-rs-tuned": Contender("bench.peers:TunedRugeStuben", ("workloads", "small")),
    "pyamg-sa": Contender("bench.peers:SmoothedAggregation", ("peers",)),
    "superlu": Contender("bench.peers:SuperLU", ("peers", "small"), direct=True),
    "pardiso": Contender("bench.peers:Pardiso", ("workloads", "coasts", "small"), direct=True),
    "petsc-ddprec": Contender("bench.petsc:Default", ("petsc",), True, ranks),
    "petsc-schwarz": Contender("bench.petsc:Multiplicative", ("petsc",), True, ranks),
    "petsc-ddprec-1-rank": Contender("bench.petsc:Default", (), True, one_rank),
    "petsc-schwarz-1-rank": Contender("bench.petsc:Multiplicative", (), True, one_rank),
    "hypre": Contender("bench.petsc:BoomerAMG", ("workloads", "petsc"), launch=ranks),
    "gamg": Contender("bench.petsc:GAMG", (), launch=ranks),
    "asm": Contender(
        "bench.petsc:ASM", ("petsc",), launch=ranks, accepts=lambda name: "baroclinic" in name
    ),
    "cholmod": Contender(
        "bench.petsc:Cholmod",
        ("peers",),
        launch=one_rank,
        direct=True,
        accepts=lambda name: "stommel" not in name,
    ),
    "sine": Contender(
        "bench.peers:SineTransform",
        ("sine",),
        direct=True,
        accepts=lambda name: name.startswith("box"),
    ),
}
