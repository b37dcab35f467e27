"""The sine problem in py-pde. Usage: with_pde.py SOLVER INTERVALS STEPS R"""

import sys

import pde

solver, n, steps, r = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4])
k = r / n**2
start = pde.ScalarField.from_expression(pde.CartesianGrid([[0, 1]], n), "sin(pi * x)")
end = pde.DiffusionPDE(bc={"value": 0}).solve(start, t_range=steps * k, dt=k, solver=solver, tracker=None)
print(end.data[n // 2])  # the cell beside the middle
