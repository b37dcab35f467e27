"""The section of two materials in FiPy, whose cells make its answer differ a little. Usage: ... INTERVALS"""

import sys

import fipy

n = int(sys.argv[1])
mesh = fipy.Grid2D(nx=n, ny=n, dx=1 / n, dy=1 / n)
x, y = mesh.cellCenters.value
conductivity = fipy.CellVariable(mesh=mesh, value=0.04 + (50 - 0.04) * ((x < 0.5) & (y > 0.4) & (y < 0.6)))
u = fipy.CellVariable(mesh=mesh, value=0.0)
u.constrain(100, mesh.facesLeft)
u.constrain(0, mesh.facesRight)
fipy.DiffusionTerm(conductivity.harmonicFaceValue).solve(u, solver=fipy.LinearLUSolver())
print(u.value.reshape(n, n)[n // 2 - 1 : n // 2 + 1, 3 * n // 4 - 1 : 3 * n // 4 + 1].mean())
