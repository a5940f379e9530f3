"""The suites in three dimensions."""

from bench.contenders import CONTENDERS
from bench.options import Options
from bench.race import Entry
from bench.suites.heats import Heats, Suite, heat
from bench.workloads.volumes import CUBES, OCEANS


def names(options: Options, usual: list[str]) -> list[str]:
    return options.workloads or (["cube"] if options.quick else usual)


def side_by_side(options: Options, solvers: list[str], scale: float) -> Heats:
    """Ours take an ocean in both orders. Peers get whole columns, which suit them best."""
    for name in names(options, [*OCEANS, *CUBES]):
        entries = []
        for solver in options.solvers or solvers:
            orders = "C" if name not in OCEANS else "CF" if CONTENDERS[solver].ours else "F"
            entries += [Entry(solver, name, scale, options.cores, order) for order in orders]
        yield from heat(entries, options)


def against_hypre(options: Options) -> Heats:
    solvers = ["ddprec", "hypre", "hypre-hmis", "hypre-aggressive", "petsc-ddprec"]
    return side_by_side(options, solvers[:2] if options.quick else solvers, options.scale)


def against_others(options: Options) -> Heats:
    """At half the resolution, since their set-ups are long."""
    scale = options.scale if options.quick else options.scale / 2
    return side_by_side(options, ["ddprec", "gamg-ocean", "gamg-cube", "pyamg-rs-tuned"], scale)


def growth(options: Options) -> Heats:
    for name in names(options, [*OCEANS, "cube"]):
        refined_axes = 2 if name in OCEANS else 3
        sizes = (0.3, 3) if options.quick else (1, 0.1, 10)
        scales = [options.scale * size ** (1 / refined_axes) for size in sizes]
        for solver in options.solvers or ["ddprec"]:
            yield from heat([Entry(solver, name, s, options.cores) for s in scales], options)


SUITES = {
    "volumes": Suite("Three dimensions, beside hypre", against_hypre),
    "volume-peers": Suite("Three dimensions, beside GAMG and pyamg", against_others),
    "volume-growth": Suite("Three dimensions, at ten times the size", growth),
}
