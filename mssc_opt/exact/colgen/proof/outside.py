"""Outside solvers in a run that writes a proof, where their bounds cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from mssc_opt.exact.colgen.workspace import Workspace
from mssc_opt.runtime.run import Stage

_TIME_SHARE = 0.5
"""An outside solver gets this share of the time that is left. The rest is for deriving a bound."""


@contextmanager
def on_trust(space: Workspace) -> Iterator[Workspace]:
    """Give a workspace whose incumbent takes an outside solver's bounds. Without a proof, that is the given one.

    With a proof it is a copy, from which only the plan and the duals are taken over.
    """
    incumbent = space.incumbent
    proof = incumbent.proof
    if proof is None:
        yield space
        return
    run = space.run
    trusting = copy(incumbent)
    trusting.proof = None
    trusting.bound = min(incumbent.bound, proof.believed_bound)
    trusting.run = Stage(run, run.elapsed() + _TIME_SHARE * run.remaining())
    yield space._replace(incumbent=trusting)
    incumbent.steps = trusting.steps
    incumbent.offer(trusting.plan)
    incumbent.offer_duals(trusting.certificate)
    proof.believed_bound = trusting.bound
