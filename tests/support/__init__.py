"""What the tests share: matrices, dense formulas, and ways to run programs."""
