"""Who takes part on the plane lattice."""

from bench.contenders.launch import Contender, one_rank, ranks

_EVERYWHERE = "workloads", "coasts", "growth", "small"

CONTENDERS = {
    "ddprec": Contender(
        "bench.ours:Default", (*_EVERYWHERE, "methods", "sine", "threads"), ours=True
    ),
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
    "pyamg-rs": Contender("bench.peers:RugeStuben", (*_EVERYWHERE, "methods")),
    "pyamg-rs-tuned": Contender("bench.peers:TunedRugeStuben", ("workloads", "coasts", "small")),
    "pyamg-sa": Contender("bench.peers:SmoothedAggregation", ("workloads",)),
    "superlu": Contender("bench.peers:SuperLU", ("workloads", "small")),
    "pardiso": Contender("bench.peers:Pardiso", ("workloads", "coasts", "threads", "small")),
    "petsc-ddprec": Contender("bench.petsc:Default", ("petsc", "threads"), True, ranks),
    "petsc-schwarz": Contender("bench.petsc:Multiplicative", ("petsc", "threads"), True, ranks),
    "petsc-ddprec-1-rank": Contender("bench.petsc:Default", (), True, one_rank),
    "petsc-schwarz-1-rank": Contender("bench.petsc:Multiplicative", (), True, one_rank),
    "hypre": Contender("bench.petsc:BoomerAMG", ("workloads", "petsc", "threads"), launch=ranks),
    "gamg": Contender("bench.petsc:GAMG", ("petsc",), launch=ranks),
    "asm": Contender(
        "bench.petsc:ASM", ("petsc",), launch=ranks, accepts=lambda name: "baroclinic" in name
    ),
    "cholmod": Contender(
        "bench.petsc:Cholmod",
        ("workloads",),
        launch=one_rank,
        accepts=lambda name: "stommel" not in name,
    ),
    "sine": Contender(
        "bench.peers:SineTransform",
        ("workloads", "sine"),
        accepts=lambda name: name.startswith("box"),
    ),
}
