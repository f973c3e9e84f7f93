"""The pair MILP inside `colgen`, over the pairs that survive reduced-cost fixing."""

import numpy as np

from mssc_opt.exact.colgen.proof.outside import on_trust
from mssc_opt.exact.colgen.workspace import Workspace
from mssc_opt.exact.pair_milp.solver import improve, job_for, narrowed

_MOST_PAIRS_LEFT_OUT = 800
"""A probe is tried if the number of pairs, times the share of the tasks that the plan leaves out, is no more."""
_PROBE_NODES = 30


def close_by_pair_milp(space: Workspace, most_pairs: int) -> bool:
    """Solve the pair MILP until the run ends, and tell whether it has ended.

    It has not if the model would have more than `most_pairs`, or if a proof file still needs the bound to be derived.
    """
    with on_trust(space) as (incumbent, tasks, _):
        if incumbent.step():
            model = narrowed(incumbent, tasks, incumbent.reduced_cost_limit(), most_pairs)
            if model is None:
                return False
            improve(incumbent, model, "cpsat" if space.has_wide_tasks else "highs")  # Each is the quicker there.
    return space.incumbent.proof is None or space.incumbent.stop_reason() is not None


def suits_a_probe(space: Workspace) -> bool:
    """Tell whether the problem is small and has head counts, which make for far more teams than pairs."""
    problem = space.problem
    is_small = len(problem.worker) <= space.tuning.probe_pairs
    return space.tuning.uses("milp_probe") and is_small and bool((problem.heads > 1).any())


def probe_pair_milp(space: Workspace) -> None:
    """Run the pair MILP for a few nodes, which often settles which few tasks to leave out. The team LP is weak on that.

    Where many tasks are left out, the root node alone would take all the time, so nothing is tried.
    """
    incumbent, tasks, tuning = space
    share_left_out = 1 - np.isin(tasks, incumbent.plan.task).sum() / max(len(tasks), 1)
    if not 0 < share_left_out * len(space.problem.worker) <= _MOST_PAIRS_LEFT_OUT or not incumbent.step():
        return
    model = narrowed(incumbent, tasks, incumbent.reduced_cost_limit(), tuning.probe_pairs)
    if model is None:
        return
    job = job_for(incumbent, model, "highs")
    for plan, bound in model.solve(lambda program: job(program)._replace(nodes=_PROBE_NODES), space.run):
        incumbent.offer(plan)
        incumbent.offer_bound(bound)
