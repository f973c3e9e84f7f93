"""The solvers that prove a bound."""
