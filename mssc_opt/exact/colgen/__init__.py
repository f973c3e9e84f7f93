"""The exact solver on the team formulation. docs/formulations.md has the method and the proofs."""
