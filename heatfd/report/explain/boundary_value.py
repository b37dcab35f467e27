"""The working of a boundary value problem."""

from collections.abc import Iterator, Sequence

from heatfd.formula.calculus import derivative, without
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Formula
from heatfd.linalg.newton import Iteration
from heatfd.linalg.system import Solve
from heatfd.methods.method import Steady
from heatfd.methods.trajectory import Aimed, Shot
from heatfd.report.document import Block, Heading, Maths, Table, Text
from heatfd.report.explain.pen import Pen, lines_for, table_for
from heatfd.report.explain.solves import newton_iterations, row_terms, tridiagonal_solve
from heatfd.report.explain.statement import the_ends


def node_equation(pen: Pen, i: int) -> str:
    line, t = pen.setup.line, pen.setup.zero
    zeros = pen.setup.arithmetic.full(len(line.x))
    return f"{pen.symbolic(row_terms(line.jacobian(zeros, t), i, pen.at))} = {pen.value(-line.rate(zeros, t)[i])}"


def boundary_value(pen: Pen, events: Sequence[object], steady: Steady) -> Iterator[Block]:
    aimed = next((event for event in events if isinstance(event, Aimed)), None)
    solve = next((event for event in events if isinstance(event, Solve)), None)
    if aimed:
        yield from _shooting(pen, aimed)
    else:
        yield from _coefficients(pen, linear=solve is not None)
        yield from the_ends(pen)
        yield from _differences(pen, solve) if solve else _newton(pen, [e for e in events if isinstance(e, Iteration)])
    x, columns = pen.setup.nodes[0], {pen.u: steady.values, **steady.columns}
    yield Heading("The solution")
    yield table_for(
        ["i", pen.setup.problem.axes[0].name, *columns],
        range(len(x)),
        lambda i: [str(i), pen.weight(x[i]), *(pen.value(column[i]) for column in columns.values())],
    )


def _coefficients(pen: Pen, linear: bool) -> Iterator[Block]:
    problem = pen.setup.problem
    if not isinstance(problem.physics, Formula):
        return
    tree, names = problem.physics.tree, [problem.variables.derivative(order) for order in (2, 1, 0)]
    partials = [to_text(derivative(tree, name)) for name in names]
    if linear:
        yield Text(f"Written as P {names[0]} + Q {names[1]} + R {names[2]} = S, the equation has:")
        yield Maths(
            [
                ",  ".join(
                    f"{letter} = {text}"
                    for letter, text in zip("PQRS", [*partials, to_text(-without(tree, set(names)))], strict=True)
                )
            ]
        )
    else:
        yield Text("F is the left side less the right. Its partial derivatives give the Jacobian J:")
        yield Maths(
            [
                f"F = {to_text(tree)}",
                ",  ".join(
                    f"{letter} = ∂F/∂{name} = {text}" for letter, name, text in zip("PQR", names, partials, strict=True)
                ),
                "J[i,i-1] = P/h² - Q/(2h),  J[i,i] = R - 2P/h²,  J[i,i+1] = P/h² + Q/(2h)",
            ]
        )
    if problem.options.first_derivative != "central":
        yield Text(
            f"The file asks for {problem.options.first_derivative} differences, "
            "so Q/h goes wholly to one side in place of Q/(2h)."
        )


def _differences(pen: Pen, solve: Solve) -> Iterator[Block]:
    line = pen.setup.line
    yield Heading("The equations")
    yield Text("One for each unknown node:")
    yield lines_for(range(len(line.x))[line.free], lambda i: node_equation(pen, i))
    yield Heading("Solving them")
    yield Text("With any known end value moved to the right-hand side:")
    yield from tridiagonal_solve(pen, solve, pen.at)


def _newton(pen: Pen, iterations: Sequence[Iteration]) -> Iterator[Block]:
    yield Heading("The iterations")
    if not iterations:
        yield Text("The guess already satisfies every equation.")
        return
    yield Text("Each iteration works out F and the three bands of J, then solves J Δ = -F by the Thomas algorithm.")
    yield from newton_iterations(pen, iterations)


def _shooting(pen: Pen, aimed: Aimed) -> Iterator[Block]:
    problem, shots = pen.setup.problem, aimed.shots
    start = pen.weight(problem.axes[0].ends[0])
    names = [problem.variables.derivative(order) for order in range(problem.order)]
    missing = [f"{name}({start})" for name in aimed.missing]
    yield Maths(
        [
            "k[1] = h f(x, z),  k[2] = h f(x + h/2, z + k[1]/2),  k[3] = h f(x + h/2, z + k[2]/2), "
            " k[4] = h f(x + h, z + k[3])"
        ]
    )
    yield Text(f"f is the derivative of z, with {problem.variables.derivative(problem.order)} taken from the equation.")
    yield Heading("The shots")
    yield Text(
        f"The left end leaves {' and '.join(missing)} open. "
        "The miss is the right-hand condition's left side less its right."
    )
    if len(missing) == 1:
        yield Text(
            "After two trials, the next is the secant's, unless that blows up or strays, when it is pulled back:"
        )
        yield Maths(["s[m+1] = s[m] - miss[m] (s[m] - s[m-1])/(miss[m] - miss[m-1])"])
    else:
        yield Text(
            "Each missing value is varied in turn to see how the misses respond; Newton's method then moves them all."
        )

    def row(number: int) -> list[str]:
        shot: Shot = shots[number]
        far = ["blew up"] * (1 + len(missing)) if shot.blew_up else map(pen.value, [shot.path[-1][0], *shot.misses])
        return [str(number + 1), *map(pen.weight, shot.trial), *far]

    misses = ["miss"] if len(missing) == 1 else [f"miss {i + 1}" for i in range(len(missing))]
    yield table_for(["shot", *missing, f"{pen.u} at the right", *misses], range(len(shots)), row)
    yield Heading("The first step of the last shot")
    states = [
        ("z[0]", shots[-1].path[0]),
        *((f"k[{i + 1}]", k) for i, k in enumerate(aimed.increments)),
        ("z[1]", shots[-1].path[1]),
    ]
    yield Table(["", *names], [[label, *map(pen.value, state)] for label, state in states])
