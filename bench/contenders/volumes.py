"""Who takes part in three dimensions. Their suites call them by name."""

from bench.contenders.launch import Contender, ranks

CONTENDERS = {
    "solver": Contender("bench.ours:Prepared", (), ours=True),
    "hypre-hmis": Contender("bench.petsc:SparseBoomerAMG", (), launch=ranks),
    "hypre-aggressive": Contender("bench.petsc:AggressiveBoomerAMG", (), launch=ranks),
    "gamg-tuned": Contender("bench.petsc:TunedGAMG", (), launch=ranks),
}
