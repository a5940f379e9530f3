"""The suites on the plane lattice."""

from bench import startup, transmission
from bench.options import Options
from bench.race import Entry
from bench.suites.heats import Heats, Suite, heat, side_by_side
from bench.workloads.plane import OTHER_COASTS, WORKLOADS

ATLANTIC = "atlantic-barotropic"
ATLANTICS = [name for name in WORKLOADS if name.startswith("atlantic")]


def coasts(options: Options) -> Heats:
    if not options.quick:
        yield from side_by_side("coasts", options, list(OTHER_COASTS))
    yield from side_by_side("coasts", options, [ATLANTIC], order="F")


def sine(options: Options) -> Heats:
    for name in options.workloads_of([ATLANTIC]):
        others = [s for s in options.solvers_of("sine") if s != "sine"]
        pairs = [("sine", "box-barotropic"), *((solver, name) for solver in others)]
        yield from heat([Entry(*pair, options.scale, options.cores) for pair in pairs], options)


def route(options: Options) -> Heats:
    pairs = ("ddprec-scipy", "petsc-ddprec-1-rank"), ("schwarz-scipy", "petsc-schwarz-1-rank")
    for name in options.workloads_of([ATLANTIC]):
        for pair in [options.solvers] if options.solvers else pairs[: 1 if options.quick else 2]:
            yield from heat([Entry(s, name, options.scale, options.cores) for s in pair], options)


def growth(options: Options) -> Heats:
    factors = (1, 2) if options.quick else (1, 1 / 4, 51 / 16)
    for name in options.workloads_of([ATLANTIC]):
        for solver in options.solvers_of("growth"):
            entries = [Entry(solver, name, f * options.scale, options.cores) for f in factors]
            yield from heat(entries, options)


def threads(options: Options) -> Heats:
    counts = sorted({min(2**k, options.cores) for k in range(options.cores.bit_length() + 1)})
    for name in options.workloads_of([ATLANTIC]):
        for solver in options.solvers_of("threads"):
            yield from heat([Entry(solver, name, options.scale, n) for n in counts], options)


SUITES = {
    "workloads": Suite(
        "The six workloads, beside the peers",
        lambda options: side_by_side("workloads", options, list(WORKLOADS)),
    ),
    "peers": Suite("Slower peers", lambda options: side_by_side("peers", options, [ATLANTIC])),
    "coasts": Suite("Other coasts, and column-major order", coasts),
    "methods": Suite(
        "Every method of ours",
        lambda options: side_by_side("methods", options, [ATLANTIC, "atlantic-stommel"]),
    ),
    "sine": Suite("A real coast against the sine transform on a box", sine),
    "oras": Suite(
        "GMRES iterations of optimized against plain restricted Schwarz", transmission.run
    ),
    "qg": Suite(
        "A three-layer inversion against its three bare solves",
        lambda options: side_by_side("qg", options, [ATLANTIC]),
    ),
    "petsc": Suite(
        "Under PETSc, with a rank on each core",
        lambda options: side_by_side("petsc", options, [*ATLANTICS, "globe-topographic"]),
    ),
    "route": Suite("PETSc on one rank against scipy", route),
    "growth": Suite("Growth with size, to ten million unknowns", growth),
    "threads": Suite("Threads and ranks", threads),
    "small": Suite(
        "Ten thousand unknowns",
        lambda options: side_by_side("small", options, list(WORKLOADS), scale=0.1),
    ),
    "startup": Suite("Start-up, in a fresh process", startup.run),
}
