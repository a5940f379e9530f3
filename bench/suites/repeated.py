"""The suites of `ddprec.Solver` and of its wrappers."""

import numpy as np

import ddprec
from bench.options import Options
from bench.race import Entry, Record
from bench.repeated import COLUMNS
from bench.suites.heats import Heats, Suite, heat
from bench.worker import RTOL
from bench.workloads import load

ATLANTIC = "atlantic-barotropic"
EXACT = "ddprec", "bare", "block", "block-c-order"
SCHWARZ = "schwarz", "schwarz-scipy", "schwarz-block"
STEPS, DEPTH = 16, 8


def prepared(options: Options) -> Heats:
    for name in options.workloads_of([ATLANTIC]):
        for solvers in [options.solvers] if options.solvers else [EXACT, SCHWARZ]:
            entries = [Entry(solver, name, options.scale, options.cores) for solver in solvers]
            yield from (
                [_for_each_column(r) for r in records] for records in heat(entries, options)
            )
        yield time_loop(name, options.scale)


def _for_each_column(record: Record) -> Record:
    if "block" not in record["solver"]:
        return record
    times = {step: record[step] / COLUMNS for step in ("solve", "apply") if step in record}
    return record | times | {"case": f"each of {COLUMNS} columns"}


def time_loop(name: str, scale: float) -> list[Record]:
    """Three waves drift across the sea, each at its own speed, and the noise of `b` fades."""
    A, noise, mask = load(name, scale)
    y, x = (index / mask.shape[-1] for index in np.nonzero(mask)[-2:])
    M, records = ddprec.MultiplicativeSchwarz(A), []
    for depth in 0, DEPTH:
        solver, results = ddprec.Solver(A, M, rtol=RTOL, history=depth), []
        for t in np.arange(STEPS) / 20:
            waves = sum(np.sin(k * (10 * x + 7 * y) - k**0.5 * t) for k in (1, 2, 3))
            results.append(solver.solve(waves + np.exp(-t) * noise))
        records.append(
            {
                "workload": name,
                "case": f"history={depth}, steps {DEPTH + 1} to {STEPS} of a loop",
                "solver": "schwarz",
                "unknowns": len(noise),
                "iterations": sum(result.iterations for result in results[DEPTH:]),
                "status": "ok" if all(r.converged for r in results) else "failed: not converged",
            }
        )
    return records


def derivatives(options: Options) -> Heats:
    for name in options.workloads_of([ATLANTIC]):
        for framework in "jax", "torch":
            pairs = [(solver, name) for solver in ("ddprec", framework, f"{framework}-gradient")]
            pairs.append((f"{framework}-sine", "box-barotropic"))
            wanted = [pair for pair in pairs if pair[0] in (options.solvers or pair)]
            yield from heat(
                [Entry(*pair, options.scale, options.cores) for pair in wanted], options
            )


SUITES = {
    "solver": Suite("A prepared solver: its check, blocks, and a time loop", prepared),
    "derivatives": Suite("Through JAX and PyTorch, beside their sine transforms", derivatives),
}
