"""The tuning of `colgen`, by component. None bears on the validity of a plan or a bound.

Temperatures and losses are in the *unit* of `Incumbent.unit`: roughly, what is at stake for one task.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shapes:
    """Where one method gives way to another."""

    single_share: float = 0.97  # From this share of pairs that bring one skill, teams explode and the pair LP is tight.
    rich_share: float = 0.75  # From this share of the budgets left by the cheapest teams, an instance is rich.
    tiny_pairs: int = 200  # With no more, teams are few whatever the shape, and no outside solver may be needed.
    few_pairs: int = 3000  # A rich instance with no more is closed sooner by the pair MILP than by a list of teams.
    many_skills: float = 17  # From so many a task, on average, a round of pricing is too dear to start from nothing.


@dataclass(frozen=True)
class PairPrices:
    hot: float = 0.03  # Hotter wastes sweeps over all pairs; colder leaves prices too little time to travel.
    cold: float = 2e-3  # Colder gives a smaller core, which more often lacks a pair of the optimum.
    cooling: float = 0.6
    rounds: int = 2  # At each temperature, the pairs in use are chosen anew so often,
    sweeps: int = 32  # with so many sweeps over them.
    lp_rounds: int = 6  # Of the exact LP on the core: a proof by prices against the time of the MILP that follows.
    pairs_a_skill: int = 10  # In the core, of each task: a quicker LP against more rounds of it.
    most_core: int = 150_000  # A larger core is too slow for the LP.


@dataclass(frozen=True)
class Rewards:
    first: float = 0.1  # The first step.
    growth: float = 1.2  # Of a step while its direction holds: quicker against swinging further,
    shrinking: float = 0.4  # and when it turns.
    least: float = 0.05  # In temperatures, the least step,
    settled: float = 0.5  # and that under which it may cool.
    near_enough: float = 0.03  # In tasks.
    most_rounds: int = 40  # At one temperature of the pair LP, settled or not.


@dataclass(frozen=True)
class Selection:
    gap: float = 0.3  # Of the gap that is left, to which a choice is solved: a better bound against more choices.
    widest_gap: float = 0.005  # That is at most this,
    closed_from: float = 0.001  # and nothing once no more than this is left.
    gets_on: float = 0.95  # A choice that leaves more of the gap than this is idle,
    patience: int = 6  # and after so many of those in a row the pair MILP takes over.
    shortage: float = 0.1  # One that has too few workers in reach is quickly ruled out, and counts as so many.
    most_trades: int = 40  # More give tighter cuts, and take more pricing.


@dataclass(frozen=True)
class TeamPrices:
    hot: float = 0.06  # Hotter wastes rounds; colder needs many more teams before the prices settle.
    warm: float = 0.01  # In place of `hot`, from the pair LP's prices.
    cold: float = 3e-4  # Colder gives a better bound, which the LP gets sooner.
    cooling: float = 0.55
    sweeps: int = 64  # Of smoothing in a round, which then takes about half as long as pricing.
    unsettled_sweeps: int = 32  # While the pool lacks teams, more would only fit the prices to the wrong ones.
    reward_steps: int = 4  # With quotas, those sweeps are made so often, with the rewards adjusted in between.
    listed_loss: float = 4  # In temperatures: teams with a greater loss have next to no share.
    teams_a_round: int = 8  # For each task: fewer rounds against a larger pool.
    settled_loss: float = 0.6  # In temperatures: it cools once the pool's best teams are this near to the best.
    most_rounds: int = 12  # At one temperature, settled or not.
    most_teams_a_task: int = 120  # On average. Ties could otherwise fill the memory with teams that are all as good.
    spare_teams: int = 20_000  # On top of those, so that a few tasks may have many.
    thinned_from: float = 0.035  # Under this temperature the prices move little, and the pool drops what has no share,
    kept_loss: float = 0.1  # unless its loss is under this: quicker sweeps against more to choose from.
    lp_fall: float = 10  # How far the LP may lower a dual in one round, in temperatures: safe against slow.
    lp_rounds: int = 25
    early_plans: tuple[float, ...] = (0.04, 0.02, 0.004)  # Plans from the first second, for a few percent of the time.
    fewest_for_early_plans: int = 800  # With fewer tasks, the search begins soon enough.


@dataclass(frozen=True)
class Search:
    runs_a_step: int = 2  # Fixed, so that the plan does not depend on the number of cores.
    steps_a_pool: int = 12  # A new pool costs about as much as one step, and brings other teams.
    teams_a_task: int = 30  # More allow better plans, and slow every pass.
    pool_loss: tuple[float, float] = (0.08, 0.2)  # Likewise; drawn anew for each pool.
    most_pull: float = 0.004  # Towards the best plan: stronger changes less in a run, weaker finds fewer gains.
    fresh_share: float = 0.15  # Of runs that ignore the best plan, to get out of a deep valley.
    charged: tuple[float, float] = (0.5, 1.5)  # The share of the cuts' prices that a run heeds, up to 1: for variety.
    eagerness: tuple[float, float] = (-5, 2)  # Powers of 2, added to a reward: quotas that are met against cheap plans.
    rate: float = 1e-4  # Of the feedback: slower gives better plans from fewer runs.
    early_rate: float = 4e-3
    reach: float = 0.2  # The most that one lead or lag counts for in the feedback.


@dataclass(frozen=True)
class Diving:
    temperature: float = 0.005  # Hotter prices are slow and blunt; colder ones cannot follow a choice in a few sweeps.
    first_rounds: int = 3
    sweeps: int = 16  # After each choice: better prices against more moves.
    most_freed: int = 7  # Rivals in a move. More gain more at a time, and less often.
    most_for_a_whole_dive: int = 300
    moves_a_task: int = 2  # Between two rounds of pricing, which then get about a third of the time.
    fewest_moves: int = 20
    patience: int = 60  # Idle moves for each task, after which it gives way to the proof.
    least_gap: float = 0.002  # With a smaller relative gap, it does so at once.


@dataclass(frozen=True)
class Descent:
    temperature: float = 0.006  # Hotter blurs which teams are good; colder cannot follow a choice in a few sweeps.
    first_rounds: int = 4  # Of pricing and smoothing at the start,
    rounds: int = 2  # and after each choice: better prices against more descents.
    sweeps: int = 64
    teams_a_round: int = 6
    kept_loss: float = 12  # In temperatures: quicker sweeps against more to choose from.
    most_fall: float = 4  # Of a price in a round, in temperatures: steady against quick.
    fixed_share: float = 0.1  # Of the tasks still to be served, in one choice.
    kept: tuple[float, float] = (0.3, 0.85)  # The share of the best plan that a descent starts from.
    last_tasks: int = 10  # So many are left to the MILP.
    patience: int = 2
    fewest_tasks: int = 30  # With fewer, the proof finds the plan sooner.


@dataclass(frozen=True)
class Mending:
    most_short: int = 5  # A plan that is further from its quotas is given up.
    teams: int = 16  # Taken out of a plan: more room to meet the quotas against a slower MILP,
    most_pairs: int = 5000  # which is tried with no more pairs,
    nodes: int = 20  # for so many nodes
    gap: float = 0.002  # or to this gap.
    least_gap: float = 0.004  # With a smaller relative gap, the best plan is not what is lacking.


@dataclass(frozen=True)
class Cuts:
    temperatures: tuple[float, ...] = (5e-4, 1e-4)  # Colder finds better cuts, and needs more sweeps to settle.
    finish: tuple[float, ...] = (0.4, 0.15)  # Shares of that temperature, which take the smoothing out of the bound.
    sweeps: int = 256
    rounds: int = 4  # Of cutting between two rounds of pricing, which cost as much as several.
    tries: int = 3  # Of elimination in a round: more cuts against its time.
    cuts_a_row: float = 0.2  # In a round, at most. Few of them will bind.
    enters: float = 0.2  # The loss under which a team enters the pool,
    stays: float = 0.3  # and stays in it: fewer rounds against slower sweeps.
    teams_a_task: int = 200  # Listed in a round. With fewer, the bound must assume the worst of the rest.
    missing_share: float = 0.05  # The pool is good enough once the teams outside it add no more to the gap,
    most_pools: int = 4  # or after so many rounds of pricing.


@dataclass(frozen=True)
class Branching:
    fewest_teams: int = 500  # A shorter list goes straight to the MILP solver.
    temperature: float = 1.3e-3  # Colder tells branches apart better, and follows them more slowly.
    cooling: tuple[float, ...] = (0.35, 0.12, 0.04, 0.012, 0.004, 0.001)  # Shares of that, for a node's bound.
    doubt: float = 0.3  # Of what smoothing adds to the bound: cooling on in vain against branching in vain.
    sweeps: int = 128  # At each temperature,
    tries: int = 4  # and eliminations for cuts: fewer nodes against dearer ones.
    trial_sweeps: int = 40  # Of a branch that is only tried.
    known_tries: int = 14  # Of the branches tried in a pass, so many are the best known. The rest are new.
    gap_a_pass: float = 0.08  # A good branch saves most near the root of a large tree: a pass for each such gap,
    early_passes: int = 32  # up to so many for all open nodes together.
    most_lopsided: float = 0.25  # How much further from a half a branch's share may be than the most even one's.
    least_fall: float = 0.004  # A branch that closes less of the gap leaves its node to the MILP solver.
    batch: int = 8  # Nodes worked on side by side: busier cores against staler merits.
    most_open: int = 4000  # With more nodes waiting, it goes depth first.


@dataclass(frozen=True)
class Proof:
    few_teams: int = 900  # A list as short as this is solved at once. With the search's patience,
    growth: int = 4  # the limit grows by this factor after each failed attempt,
    largest_size: int = 320_000  # up to what still fits the memory and ends in minutes.
    pairs_from: int = 50_000  # From this size on, the pair MILP is tried where the list of teams is too long.
    patience: int = 1  # The idle steps after which the search first gives way to a proof.
    few_pairs: int = 20_000  # With head counts and no more pairs than this, the pair MILP gets a try first,
    pairs_left_out: int = 800  # if the pairs times the share of tasks that the plan leaves out are no more than this,
    nodes: int = 30  # of so many nodes: more proofs by it against a later start for the list.
    small_part: int = 400  # Parts with fewer teams are solved together, since each call of a solver has its overhead.


SHAPES, PAIR_PRICES, REWARDS, TEAM_PRICES = Shapes(), PairPrices(), Rewards(), TeamPrices()
SELECTION, DESCENT, MENDING = Selection(), Descent(), Mending()
SEARCH, DIVING, CUTS, BRANCHING, PROOF = Search(), Diving(), Cuts(), Branching(), Proof()
