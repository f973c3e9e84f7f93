"""From a name to a solver, the user's own, and the one way to run and check one."""
