"""Parabolic approximations of ``a u_x - νΔu``, solved by marching along the flow."""

from .sweep import ParabolicSweep

__all__ = ["ParabolicSweep"]
