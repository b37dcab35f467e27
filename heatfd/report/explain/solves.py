"""The working of a tridiagonal solve, and of Newton's iterations."""

from collections.abc import Callable, Iterator, Sequence

from heatfd.arithmetic import Array, Value, largest, plain
from heatfd.linalg.newton import Iteration
from heatfd.linalg.system import Solve
from heatfd.linalg.thomas import Thomas
from heatfd.linalg.tridiagonal import Tridiagonal
from heatfd.report.document import Block, Maths, Text
from heatfd.report.explain.pen import Pen, lines_for, some, table_for


def row_terms(rows: Tridiagonal, i: int, item: Callable[[int], Value], scale: Value = 1) -> list[tuple[Value, Value]]:
    """Row i's weights, each with `item` of the node it multiplies."""
    size = len(rows.diagonal)
    return [
        (scale * band[i], item(i + offset))
        for band, offset in zip(rows, (-1, 0, 1), strict=True)
        if 0 <= i + offset < size
    ]


def equation(pen: Pen, solve: Solve, i: int, name: Callable[[int], str], scale: Value = 1) -> str:
    terms = row_terms(solve.matrix, i, lambda j: name(solve.first + j), scale)
    return f"{pen.symbolic(terms)} = {pen.value(scale * solve.rhs[i])}"


def from_neighbours(pen: Pen, rows: Tridiagonal, i: int, rhs: Value, u: Array, name: str, scale: Value = 1) -> str:
    """Row i solved for its own node, with the values that `u` gives the others."""
    others = [(-weight, u[j]) for weight, j in row_terms(rows, i, int, scale) if j != i]
    divisor = pen.factor(pen.weight(scale * rows.diagonal[i]), divisor=True)
    return pen.result(name, f"({pen.numeric(others, scale * rhs)})/{divisor}", u[i])


def tridiagonal_solve(
    pen: Pen, solve: Solve, name: Callable[[int], str], scale: Value = 1, brief: bool = False
) -> Iterator[Block]:
    """`name` gives a node's unknown. Scaling the rows, as a book would, changes only the pivots."""
    rows, first, thomas = range(len(solve.rhs)), solve.first, solve.solver
    yield lines_for(rows, lambda i: equation(pen, solve, i, name, scale))
    if brief or not isinstance(thomas, Thomas):
        library = (
            "A small pivot, or the size of the job, called for a library solver in place of the Thomas sweep. It gives:"
        )
        yield Text("Solved in the same way:" if brief else library)
        yield lines_for(rows, lambda i: f"{name(first + i)} = {pen.value(solve.solution[i])}")
        return
    swept = thomas.forward(solve.rhs)

    def sweep_row(i: int) -> list[str]:
        weights = [pen.weight(scale * band[i]) for band in solve.matrix]
        sweep = [pen.weight(scale * thomas.pivots[i]), pen.weight(thomas.ratios[i]), pen.value(swept[i])]
        return [str(first + i), *weights, pen.value(scale * solve.rhs[i]), *sweep]

    def substitution(i: int) -> str:
        terms = [(1, swept[i])] + [(-thomas.ratios[i], value) for value in solve.solution[i + 1 : i + 2]]
        return pen.result(name(first + i), pen.numeric(terms), solve.solution[i])

    yield Text("Thomas algorithm. With a, b, c the three coefficients and d the right-hand side, the forward sweep is:")
    yield Maths(["p[i] = b[i] - a[i] c'[i-1],  c'[i] = c[i]/p[i],  d'[i] = (d[i] - a[i] d'[i-1])/p[i]"])
    yield table_for(["i", "a", "b", "c", "d", "p", "c'", "d'"], rows, sweep_row)
    yield Text("Back substitution, from the last node: each value is d' less c' times the one after it.")
    yield lines_for(rows[::-1], substitution)


def newton_iterations(pen: Pen, iterations: Sequence[Iteration]) -> Iterator[Block]:
    for number in some(range(len(iterations))):
        if number is None:
            yield Text("...")
        elif number and largest(iterations[number].update) < 1e-9 * largest(iterations[number].values):
            yield Text(
                f"Iteration {number + 1} moves no value by more than {plain(largest(iterations[number].update), 2)}."
            )
        else:
            yield from _iteration(pen, number + 1, iterations[number])


def _iteration(pen: Pen, number: int, step: Iteration) -> Iterator[Block]:
    moved: Array = step.values + step.damping * step.update

    def row(i: int) -> list[str]:
        jacobian = (pen.weight(band[i]) for band in step.jacobian)
        before, residual, update, after = (
            pen.value(column[i]) for column in (step.values, step.residual, step.update, moved)
        )
        return [str(i), before, residual, *jacobian, update, after]

    damped = "" if step.damping == 1 else f" The full step would not help, so {plain(step.damping)} of it is taken."
    yield Text(f"Iteration {number}.{damped}")
    headers = ["i", pen.u, "F", "J lower", "J diagonal", "J upper", "Δ", f"new {pen.u}"]
    yield table_for(headers, range(len(step.values))[step.free], row)
