"""The suites' names, apart from their code so that `--help` need not import it."""

SUITES = {
    "small": "all families, each optimum proven by the pair MILP too",
    "paper": "the paper study's 36 settings",
    "hard": "instances that are still open",
    "streams": "arrivals over time, against the best schedule in hindsight",
}
