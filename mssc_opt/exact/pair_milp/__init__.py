"""The pair MILP: its presolve, its model, a first plan for the required tasks, and the solver on any back end."""
