"""The pair MILP: its presolve, its model, a first plan for the pins, and the solver on any back end."""
