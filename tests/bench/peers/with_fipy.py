"""The sine problem in FiPy. Usage: with_fipy.py THETA INTERVALS STEPS R"""

import sys

import fipy
import numpy as np

theta, n, steps, r = float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4])
mesh = fipy.Grid1D(nx=n, dx=1 / n)
u = fipy.CellVariable(mesh=mesh, value=np.sin(np.pi * mesh.cellCenters.value[0]))
u.constrain(0, mesh.exteriorFaces)
equation = fipy.TransientTerm() == fipy.DiffusionTerm(theta) + fipy.ExplicitDiffusionTerm(1 - theta)
for _ in range(steps):
    equation.solve(u, dt=r / n**2, solver=fipy.LinearLUSolver(tolerance=1e-14))
print(u.value[n // 2])  # the cell beside the middle
