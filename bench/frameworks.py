"""Solves through JAX and PyTorch, and the sine transform as their models write it."""

import importlib
from typing import Any

import numpy as np

import ddprec
from bench.worker import RTOL, NotInstalledError, Solver


class Wrapped(Solver):
    """A function of the right-hand side, in double precision; with `gradient`, that of |x|² too."""

    name: str
    gradient = False

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        try:
            self.framework = importlib.import_module(self.name)
        except ImportError:
            raise NotInstalledError(f'pip install ".[{self.name}]"') from None

    def function(self, A: Any) -> Any:
        return getattr(ddprec, self.name).wrap(ddprec.Solver(A, rtol=RTOL))

    def residual(self, A: Any, x: Any) -> float:
        return super().residual(A, np.asarray(x))


class Jax(Wrapped):
    name = "jax"

    def setup(self, A: Any) -> None:
        jax = self.framework
        jax.config.update("jax_enable_x64", True)
        self.xp = jax.numpy
        solve, self.b = self.function(A), jax.numpy.asarray(self.problem.b)

        def loss(b: Any) -> Any:
            x = solve(b)
            return x @ x, x

        work = jax.value_and_grad(loss, has_aux=True) if self.gradient else solve
        self.compiled = jax.jit(work).lower(self.b).compile()

    def solve(self) -> Any:
        result = self.framework.block_until_ready(self.compiled(self.b))
        return result[0][1] if self.gradient else result


class Torch(Wrapped):
    name = "torch"

    def setup(self, A: Any) -> None:
        self.xp = self.framework
        self.call = self.function(A)
        self.b = self.xp.tensor(self.problem.b, requires_grad=self.gradient)

    def solve(self) -> Any:
        x = self.call(self.b)
        if self.gradient:
            self.xp.autograd.grad(x @ x, self.b)
        return x.detach()


class Sine(Wrapped):
    """For ``-Δ + c`` on a box. Neither framework has a sine transform: it is part of an FFT."""

    xp: Any

    def function(self, A: Any) -> Any:
        xp, (ny, nx) = self.xp, self.problem.mask.shape
        y, x = (np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in (ny, nx))
        inverse = xp.asarray(4 / (ny + 1) / (nx + 1) / (A[0, 0] - 2 * y[:, None] - 2 * x))

        def along_rows(f: Any) -> Any:
            padded = xp.concatenate([0 * f[:, :1], f], 1)
            return -xp.fft.rfft(padded, 2 * f.shape[1] + 2).imag[:, 1:-1]

        def transform(f: Any) -> Any:
            return along_rows(along_rows(f).T).T

        return lambda b: transform(inverse * transform(b.reshape(ny, nx))).reshape(-1)


class JaxGradient(Jax):
    gradient = True


class TorchGradient(Torch):
    gradient = True


class JaxSine(Sine, Jax):
    pass


class TorchSine(Sine, Torch):
    pass
