"""Coupling of models that cannot be put in one matrix: different codes, meshes or dimensions."""

from .channel import channel_lambda, couple_1d_2d, section_transfers
from .driver import Coupling
from .interpolate import interpolation
from .iteration import Result
from .matrix_model import MatrixModel
from .methods import absorbing, dirichlet_neumann, robin
from .model import DIRICHLET, NEUMANN, Model, State
from .mortars import mortar, mortar_matrices
from .nesting import nest
from .subcycling import nest_in_time

__all__ = [
    "DIRICHLET",
    "NEUMANN",
    "Coupling",
    "MatrixModel",
    "Model",
    "Result",
    "State",
    "absorbing",
    "channel_lambda",
    "couple_1d_2d",
    "dirichlet_neumann",
    "interpolation",
    "mortar",
    "mortar_matrices",
    "nest",
    "nest_in_time",
    "robin",
    "section_transfers",
]
