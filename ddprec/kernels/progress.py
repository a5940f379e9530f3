"""Counters by which threads, inside one kernel, wait for each other's tasks.

A task may wait only for tasks that were claimed before it. Those are running, so the wait is
short, and one thread alone never waits.
"""

import os
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _counter(context: Any, builder: Any, counters: Any, args: Any) -> Any:
    return builder.gep(context.make_array(counters)(context, builder, args[0]).data, [args[1]])


def _advance(_: Any, counters: Any, index: Any) -> Any:
    """Add one to ``counters[index]``, and publish all that this thread has written."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _counter(context, builder, counters, args)
        builder.atomic_rmw("add", address, ir.IntType(64)(1), "acq_rel")
        return context.get_dummy_value()

    return types.none(counters, types.intp), emit


def _wait_for(_: Any, counters: Any, index: Any, least: Any) -> Any:
    """Return once ``counters[index] >= least``. Meanwhile let other threads have the core."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _counter(context, builder, counters, args)
        look, pause, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(look)
        builder.position_at_end(look)
        reached = builder.icmp_signed(">=", builder.load_atomic(address, "acquire", 8), args[2])
        builder.cbranch(reached, done, pause)
        builder.position_at_end(pause)
        if os.name == "posix":
            kind = ir.FunctionType(ir.IntType(32), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])
        builder.branch(look)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.none(counters, types.intp, types.int64), emit


advance: Any = intrinsic(_advance)
wait_for: Any = intrinsic(_wait_for)
