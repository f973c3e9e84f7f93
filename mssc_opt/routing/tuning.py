"""The tuning of the search over routes."""

from typing import NamedTuple


class Moves(NamedTuple):
    """This is a tuple, so that kernels can take it."""

    removed: float = 10.0
    """A ruin takes out about so many tasks, on average."""
    longest_string: float = 8.0
    split: float = 0.3
    """This share of the strings leave some tasks in their middle where they are."""
    same_skill: float = 0.5
    """This share of the ruins keep to routes that could serve the task at which they begin."""
    unserved: int = 6
    """Up to so many unserved tasks nearby are tried in a move."""
    blink: float = 0.01
    """This share of the offers are overlooked."""
    forced: float = 0.0
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0


class Tuning(NamedTuple):
    moves: Moves = Moves()
    neighbours: int = 64
    weight_of_time: float = 0.2
    hot: float = 1.0
    cold: float = 0.02
    prize: float = 3.0
    steps: int = 100
    work: float = 1.0
    chains: int = 2
    part_size: int = 150
    select: int = 10
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
