"""Who takes part in three dimensions."""

from bench.contenders.launch import Contender, ranks
from bench.workloads.volumes import OCEANS

CONTENDERS = {
    "hypre-hmis": Contender("bench.petsc:SparseBoomerAMG", (), launch=ranks),
    "hypre-aggressive": Contender("bench.petsc:AggressiveBoomerAMG", (), launch=ranks),
    "gamg-tuned": Contender("bench.petsc:TunedGAMG", ("petsc",), launch=ranks),
    "gamg-ocean": Contender("bench.petsc:OceanGAMG", (), launch=ranks, accepts=OCEANS.__contains__),
    "gamg-cube": Contender(
        "bench.petsc:CubeGAMG", (), launch=ranks, accepts=lambda name: name not in OCEANS
    ),
}
