"""Every method as a PETSc preconditioner: ``-pc_type python -pc_python_type ddprec.petsc.PC``.

Importing this starts neither PETSc nor MPI, so it may come before ``petsc4py.init``.
"""

from .pc import PC

__all__ = ["PC"]
