"""What the tests under PETSc share: real ranks, and distributed systems."""
