"""Who takes part in three dimensions."""

from bench.contenders.launch import Contender, ranks

CONTENDERS = {
    "hypre-hmis": Contender("bench.petsc:SparseBoomerAMG", (), launch=ranks),
    "hypre-aggressive": Contender("bench.petsc:AggressiveBoomerAMG", (), launch=ranks),
    "gamg-tuned": Contender("bench.petsc:TunedGAMG", ("petsc",), launch=ranks),
}
