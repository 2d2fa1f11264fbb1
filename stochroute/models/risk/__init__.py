"""The algebraic models of the three main problems, with a mix of mean and CVaR as their objective."""
