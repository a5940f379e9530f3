"""What the command line selects."""

from dataclasses import dataclass

from bench.contenders import CONTENDERS

QUICK_WORKLOAD = "archipelago-barotropic"


@dataclass(frozen=True)
class Options:
    quick: bool
    scale: float
    cores: int
    rounds: int
    workloads: list[str] | None
    solvers: list[str] | None

    def workloads_of(self, usual: list[str]) -> list[str]:
        """A quick run needs no relief file, and keeps to one box where the suite has any."""
        if self.workloads or not self.quick:
            return self.workloads or usual
        return [name for name in usual if name.startswith("box")][:1] or [QUICK_WORKLOAD]

    def solvers_of(self, suite: str) -> list[str]:
        usual = [name for name, contender in CONTENDERS.items() if suite in contender.suites]
        few = self.quick and suite in ("peers", "coasts", "growth", "threads", "small")
        return self.solvers or (usual[:1] if few else usual)
