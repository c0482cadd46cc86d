"""The numerical core: the least-squares problem, its solver, the covariance and the Monte Carlo."""
