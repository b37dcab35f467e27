"""The benchmark: `make bench`, or `make bench CASES="schmidt poisson"`. It is no part of the test run."""
