"""Who takes part: the `CONTENDERS` of every module here."""

from bench.contenders.launch import Contender, this_python
from bench.registry import gather

CONTENDERS: dict[str, Contender] = gather(__name__, "CONTENDERS")

__all__ = ["CONTENDERS", "Contender", "this_python"]
