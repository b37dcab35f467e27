"""The steady state of a balance: where to start, whether there is one, and how to reach it."""
