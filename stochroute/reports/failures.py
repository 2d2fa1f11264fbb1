"""How often a plan has no best recourse, in words."""

from stochroute.records import RecourseFailures


def sentences_on(failures: RecourseFailures) -> list[str]:
    """Clauses about the plan."""
    shares = {"has no feasible recourse": failures.infeasible, "has an unbounded recourse": failures.unbounded}
    return [f"it {what} {_how_often(share, failures.scenarios)}" for what, share in shares.items() if share]


def _how_often(share: float, scenarios: int) -> str:
    if scenarios == 0:
        return f"with a probability of {100 * share:.3g}%"
    return f"in {max(round(share * scenarios), 1):,} of {scenarios:,} scenarios ({100 * share:.3g}%)"
