"""From a problem to numbers on a grid: the operator, its ends, and steps in time."""
