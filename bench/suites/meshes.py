"""The suites on meshes, layers, wide stencils and small grids."""

from collections.abc import Sequence

from bench.options import Options
from bench.race import Entry
from bench.suites.heats import Heats, Suite, heat

# Each case is a workload, its order of unknowns, and the solvers in the heat.
Case = tuple[str, str, Sequence[str]]

DIRECT = "ddprec", "pardiso"
ITERATIVE = "schwarz", "hypre"
SMALL_SCALES = 1 / 16, 1 / 8  # the Atlantic at 1° and at 1/2°


def _heats(options: Options, cases: Sequence[Case], scale: float) -> Heats:
    if options.workloads or options.quick:
        solvers = cases[0][2][: 1 if options.quick else None]
        cases = [(name, "C", solvers) for name in options.workloads_of([])]
    for name, order, solvers in cases:
        entries = [Entry(s, name, scale, options.cores, order) for s in options.solvers or solvers]
        yield from heat(entries, options)


def _suite(title: str, *cases: Case) -> Suite:
    return Suite(title, lambda options: _heats(options, cases, options.scale))


def tiny(options: Options) -> Heats:
    names = "atlantic-barotropic", "mesh", "nine-point"
    for scale in SMALL_SCALES[: 1 if options.quick else None]:
        yield from _heats(options, [(name, "C", DIRECT) for name in names], scale)


SUITES = {
    "meshes": _suite(
        "A mesh, in order and shuffled", ("mesh", "C", DIRECT + ITERATIVE), ("mesh", "F", DIRECT)
    ),
    "layers": _suite(
        "Three layers, in both orders", ("layers", "C", DIRECT), ("layers", "F", DIRECT)
    ),
    "stencils": _suite(
        "Nine and thirteen points", ("nine-point", "C", DIRECT), ("munk", "C", DIRECT)
    ),
    "tiny": Suite("From 3,000 to 15,000 unknowns", tiny),
}
