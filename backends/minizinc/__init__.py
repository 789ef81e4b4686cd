"""The backends for Gecode, Chuffed and other MiniZinc solvers."""
