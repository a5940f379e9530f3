"""What optimized transmission conditions save: iterations on the same subdomains."""

from collections.abc import Iterator

import ddprec
from bench.options import Options
from bench.race import Record
from bench.worker import RTOL
from bench.workloads import load
from bench.workloads.plane import WORKLOADS

ONE_LEVEL = [
    "box-barotropic",
    "box-baroclinic",
    "atlantic-barotropic",
    "atlantic-baroclinic",
    "atlantic-stommel",
    "archipelago-barotropic",
]


def run(options: Options) -> Iterator[list[Record]]:
    # Without a coarse level the iterations grow with the number of subdomains: keep to fewer.
    # Baroclinic problems do not, and on a coarser grid their radius would be under one cell.
    for name in options.workloads_of(ONE_LEVEL):
        scale = options.scale / (1 if options.quick or "baroclinic" in name else 4)
        yield compare(name, scale, "one level, overlap 2", overlap=2, coarse=None)
    for name in options.workloads_of(list(WORKLOADS)):
        yield compare(name, options.scale, "with a coarse level", coarse="ruge_stuben")


def compare(name: str, scale: float, case: str, **settings: object) -> list[Record]:
    A, b, _ = load(name, scale)
    ras = ddprec.RestrictedSchwarz(A, **settings)
    oras = ddprec.OptimizedSchwarz(A, ras.partition, **settings)
    records = []
    for solver, M in ("restricted", ras), ("optimized", oras):
        result = ddprec.solve(A, b, M, rtol=RTOL, maxiter=2000, method="gmres")
        records.append(
            {
                "workload": name,
                "case": case,
                "solver": solver,
                "unknowns": len(b),
                "subdomains": len(M.partition),
                "iterations": int(result.iterations),
                "residual": float(result.residuals[-1] / (b @ b) ** 0.5),
                "status": "ok" if result.converged else "failed: not converged",
            }
        )
    records[1]["share"] = records[1]["iterations"] / records[0]["iterations"]
    return records
