"""What is compared with what: the `SUITES` of every module here."""

from bench.registry import gather
from bench.suites.heats import Suite

SUITES: dict[str, Suite] = gather(__name__, "SUITES")
