"""The opening of the working: the problem, the grid, the mesh ratio and the ends."""

from collections.abc import Iterator

from heatfd.discretize.body import BodyOperator
from heatfd.discretize.ends import End
from heatfd.discretize.equation import EquationOperator
from heatfd.errors import counted
from heatfd.formula.calculus import derivative, isolate
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Formula
from heatfd.problem.model import SIDES
from heatfd.report.document import Block, Heading, Maths, Text
from heatfd.report.explain.pen import Pen, table_for


def typed(formula: Formula) -> str:
    return formula.text.strip('"')


def the_problem(pen: Pen) -> Iterator[Block]:
    problem = pen.setup.problem
    physics = problem.physics
    formulas = [each for end in problem.ends.values() for each in end] + (
        [problem.initial.formula] if problem.initial else []
    )
    lines = [f"{each.key}:  {typed(each)}" for each in formulas]
    if isinstance(physics, Formula):
        lines.insert(0, typed(physics))
        formulas.append(physics)
    named = {
        node.name: node.value for each in formulas for node in each.tree.walk() if node.op == "number" and node.name
    }
    constants = [f"{name} = {pen.weight(value)}" for name, value in sorted(named.items()) if name not in ("pi", "e")]
    yield Heading("The problem")
    yield Maths([*lines, *filter(None, [",  ".join(constants)])])
    for axis, index in zip(problem.axes, "ij", strict=False):
        start, end = map(pen.weight, axis.ends)
        spacing = (
            f"in steps of {pen.weight(axis.step)}"
            if len(axis.segments) == 1
            else f"through {counted(len(axis.segments), 'layer')}"
        )
        yield Text(f"{axis.name} runs from {start} to {end} {spacing}: nodes {index} = 0 to {axis.size - 1}.")


def mesh_ratio(pen: Pen) -> Iterator[Block]:
    setup = pen.setup
    clock, problem = setup.clock, setup.problem
    alpha, h, k, r = map(pen.weight, (clock.alpha, clock.h, clock.step_size, clock.r))
    origin, varies = "conductivity/(density × specific heat)", True
    if isinstance(problem.physics, Formula):
        paces = [each.alpha / each.h**2 for each in setup.plate.directions] if setup.is_plate else [0]
        axis = paces.index(max(paces))
        tree = derivative(problem.physics.tree, problem.variables.derivative(2, axis))
        origin, varies = to_text(tree), bool(tree.symbols)
    h_squared = f"({h})²" if "/" in h or "e" in h else f"{h}²"
    divisor = f"({alpha})" if "/" in alpha else alpha
    lines = [f"α = {alpha}" if origin == alpha else f"α = {origin} = {alpha}"]
    if problem.timing.k:
        lines.append(f"r = α k/h² = {alpha} × {k} / {h_squared} = {r}")
    else:
        lines.append(f"k = r h²/α = {r} × {h_squared} / {divisor} = {k}")
    if setup.is_plate:
        ratios = (pen.weight(each.alpha * clock.k / each.h**2) for each in setup.plate.directions)
        lines.append(",  ".join(f"r_{name} = {ratio}" for name, ratio in zip("xy", ratios, strict=True)))
    yield Heading("The mesh ratio")
    if varies:
        yield Text("α is taken where α/h² is largest at t = 0.")
    if clock.ratio_is_default:
        yield Text("The file gives neither k nor r, so r = 1/2.")
    yield Maths(lines)


def the_ends(pen: Pen) -> Iterator[Block]:
    line = pen.setup.line
    if isinstance(line, BodyOperator):
        yield from _cells(pen, line)
        return
    assert isinstance(line, EquationOperator)
    if not all(end.given for end in line.ends):
        yield Heading("The ends")
    for end in line.ends:
        if not end.given:
            yield from _derivative_end(pen, line, end)


def _derivative_end(pen: Pen, line: EquationOperator, end: End) -> Iterator[Block]:
    variables = pen.setup.problem.variables
    last = len(line.x) - 1
    node, inner, ghost = (0, 1, -1) if end.index == 0 else (last, last - 1, last + 1)
    own, side, h = pen.at(node), SIDES[0][end.index], pen.weight(line.h)
    constant, slope = end.terms(pen.setup.zero) if line.linear and not end.varies else (None, None)
    if end.held:
        low, high = sorted((node, inner))
        yield Text(f"At the {side} end, {typed(end.condition)}, with a one-sided difference:")
        solved = [] if constant is None else [f"{own} = {pen.symbolic([(slope, pen.at(inner))], constant)}"]
        yield Maths([f"{variables.derivative(1)} = ({pen.at(high)} - {pen.at(low)})/h", *solved])
        return
    low, high = sorted((ghost, inner))
    if constant is None:
        tree = isolate(end.condition.tree, variables.derivative(1))
        flow = to_text(tree.args[0] / tree.args[1]) if tree else variables.derivative(1)
        eliminated = f"{pen.at(inner)} {'-' if end.index == 0 else '+'} 2 × {h} × ({flow})"
    else:
        flow, reach = pen.symbolic([(slope, own)], constant), -2 * end.toward
        eliminated = pen.symbolic([(1, pen.at(inner)), (reach * slope, own)], reach * constant)
    yield Text(
        f"At the {side} end the value is unknown, so the equation is written at node {node} too. It reaches a "
        f"fictitious node {ghost}, which the condition {typed(end.condition)} eliminates:"
    )
    yield Maths([f"({pen.at(high)} - {pen.at(low)})/(2 × {h}) = {flow}", f"{pen.at(ghost)} = {eliminated}"])
    if end.index in line.axis_limits:
        x = variables.space[0]
        yield Text(
            f"This end is an axis, where {variables.derivative(1)}/{x} takes its limit, {variables.derivative(2)}."
        )


def _cells(pen: Pen, body: BodyOperator) -> Iterator[Block]:
    setup, u = pen.setup, pen.u
    transient = setup.problem.variables.transient
    state = setup.initial if transient else setup.arithmetic.full(len(body.x))
    yield Heading("The heat balance of each cell")
    yield Text(
        "Each node stands for the half intervals on either side of it. G is conductivity × area/h to the next node "
        "(or area/resistance across a contact), Q is the heat generated"
        + (", and C the heat capacity" if transient else "")
        + ". At an end, area × the heat entering takes the place of the missing neighbour. "
        "Areas are 1 in a slab, r in a cylinder and r² in a sphere."
    )
    yield Maths(
        [f"{f'C[i] d{u}[i]/dt' if transient else '0'} = G[i-1] ({u}[i-1] - {u}[i]) + G[i] ({u}[i+1] - {u}[i]) + Q[i]"]
    )
    if not body.linear and not transient:
        return
    if not body.linear or body.varies:
        yield Text("At t = 0:")
    conductances, generated = body.conductances(state, setup.zero), body.generated(state, setup.zero)

    def row(i: int) -> list[str]:
        onward = pen.weight(conductances[i]) if i < len(conductances) else ""
        return [
            str(i),
            pen.weight(body.x[i]),
            onward,
            pen.weight(generated[i]),
            *[pen.weight(body.inertia[i])] * transient,
        ]

    yield table_for(["i", setup.problem.axes[0].name, "G", "Q", *["C"] * transient], range(len(body.x)), row)
