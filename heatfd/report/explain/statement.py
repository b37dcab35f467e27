"""The opening of the working: the problem, the grid, the mesh ratio and the ends."""

from collections.abc import Iterator

from heatfd.balance.faces import Face
from heatfd.balance.terms import GENERATED
from heatfd.errors import counted
from heatfd.formula.calculus import derivative, isolate
from heatfd.formula.printing import to_text
from heatfd.formula.tree import Formula
from heatfd.problem.model import Problem
from heatfd.report.document import Block, Heading, Maths, Text
from heatfd.report.explain.notation import Notation, table_for


def typed(formula: Formula) -> str:
    return formula.text.strip('"')


def the_problem(write: Notation) -> Iterator[Block]:
    problem = write.run.problem
    formulas = [*problem.conditions, *dict.fromkeys(profile.formula for _, profile, _ in problem.starts)]
    lines = [
        *(typed(each.formula) for each in problem.equations),
        *(f"{each.key}:  {typed(each)}" for each in formulas),
    ]
    formulas += [each.formula for each in problem.equations]
    named = {
        node.name: node.value for each in formulas for node in each.tree.walk() if node.op == "number" and node.name
    }
    constants = [f"{name} = {write.weight(value)}" for name, value in sorted(named.items()) if name not in ("pi", "e")]
    yield Heading("The problem")
    yield Maths([*lines, *filter(None, [",  ".join(constants)])])
    for axis, index in zip(problem.axes, "ijl", strict=False):
        start, end = map(write.weight, axis.ends)
        spacing = (
            f"in steps of {write.weight(axis.step)}"
            if len(axis.segments) == 1
            else f"through {counted(len(axis.segments), 'layer')}"
        )
        yield Text(f"{axis.name} runs from {start} to {end} {spacing}: nodes {index} = 0 to {axis.size - 1}.")


def mesh_ratio(write: Notation) -> Iterator[Block]:
    clock, problem = write.run.clock, write.run.problem
    alpha, h, k, r = map(write.weight, (clock.alpha, clock.h, clock.step_size, clock.r))
    origin, varies = "conductivity/(density × specific heat)", True
    if problem.equations:
        axis = clock.by_axis.index((clock.alpha, clock.h))
        tree = derivative(problem.equations[0].formula.tree, problem.variables.derivative(2, axis))
        origin, varies = to_text(tree), bool(tree.symbols)
    h_squared = f"({h})²" if "/" in h or "e" in h else f"{h}²"
    divisor = f"({alpha})" if "/" in alpha else alpha
    lines = [f"α = {alpha}" if origin == alpha else f"α = {origin} = {alpha}"]
    if problem.timing.k:
        lines.append(f"r = α k/h² = {alpha} × {k} / {h_squared} = {r}")
    else:
        lines.append(f"k = r h²/α = {r} × {h_squared} / {divisor} = {k}")
    if not write.is_rod:
        ratios = (write.weight(each * clock.k / step**2) for each, step in clock.by_axis)
        lines.append(
            ",  ".join(f"r_{name} = {ratio}" for name, ratio in zip(problem.variables.space, ratios, strict=True))
        )
    yield Heading("The mesh ratio")
    if varies:
        yield Text("α is taken where α/h² is largest at t = 0.")
    if clock.ratio_is_default:
        yield Text("The file gives neither k nor r, so r = 1/2.")
    yield Maths(lines)


def has_fluxes(problem: Problem) -> bool:
    return any(part.op == "bracket" for equation in problem.equations for part in equation.terms.tree.walk())


def the_ends(write: Notation) -> Iterator[Block]:
    problem, open_faces = write.run.problem, [face for face in write.balance.faces if not face.given]
    if problem.body:
        yield from _cells(write) if write.is_rod else ()
    elif has_fluxes(problem):
        yield Heading("The fluxes")
        yield Text(
            "What stands inside a differentiated bracket is a flux. It is taken midway between nodes, with the mean of "
            "their values and their difference quotient. Each node gains the flux ahead of it less that behind, "
            "divided by its width. At an end whose value is unknown the width is h/2, and the condition gives the flux."
        )
    elif not write.is_rod:
        for face in open_faces:
            yield Text(
                f"The {face.name} edge ({typed(face.condition)}) is unknown too. Each fictitious node beyond it equals "
                f"the node just inside, {'plus' if face.side else 'less'} 2h times the slope in "
                f"{problem.axes[face.axis].name}; so that inner node counts twice."
            )
    elif open_faces:
        yield Heading("The ends")
        for face in open_faces:
            yield from _derivative_end(write, face)


def _derivative_end(write: Notation, end: Face) -> Iterator[Block]:
    variables = write.run.problem.variables
    last = write.run.grid.size - 1
    node, inner, ghost = (0, 1, -1) if end.side == 0 else (last, last - 1, last + 1)
    own, side, h = write.at(node), end.name, write.weight(abs(end.toward))
    constant, slope = end.terms(write.zero) if write.balance.linear and not end.varies else (None, None)
    if end.held:
        low, high = sorted((node, inner))
        yield Text(f"At the {side} end, {typed(end.condition)}, with a one-sided difference:")
        solved = [] if constant is None else [f"{own} = {write.symbolic([(slope, write.at(inner))], constant)}"]
        yield Maths([f"{variables.derivative(1)} = ({write.at(high)} - {write.at(low)})/h", *solved])
        return
    low, high = sorted((ghost, inner))
    if constant is None:
        tree = isolate(end.condition.tree, variables.derivative(1))
        flow = to_text(tree.args[0] / tree.args[1]) if tree else variables.derivative(1)
        eliminated = f"{write.at(inner)} {'-' if end.side == 0 else '+'} 2 × {h} × ({flow})"
    else:
        flow, reach = write.symbolic([(slope, own)], constant), -2 * end.toward
        eliminated = write.symbolic([(1, write.at(inner)), (reach * slope, own)], reach * constant)
    yield Text(
        f"At the {side} end the value is unknown, so the equation is written at node {node} too. It reaches a "
        f"fictitious node {ghost}, which the condition {typed(end.condition)} eliminates:"
    )
    yield Maths([f"({write.at(high)} - {write.at(low)})/(2 × {h}) = {flow}", f"{write.at(ghost)} = {eliminated}"])
    if (0, end.side) in write.balance.contents.axis_ends:
        x = variables.space[0]
        yield Text(
            f"This end is an axis, where {variables.derivative(1)}/{x} takes its limit, {variables.derivative(2)}."
        )


def _cells(write: Notation) -> Iterator[Block]:
    run, u, body = write.run, write.u, write.balance
    transient, x = run.problem.variables.transient, run.grid.nodes[0]
    state = body.temperatures(run.march.initial) if run.march else body.zeros()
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
    conductances, generated = body.conductances(state, write.zero)[0], body.zeros()
    for term in body.terms:
        if term.name == GENERATED:
            generated.reshape(run.grid.layout)[term.rows] += term.rate(state.reshape(run.grid.layout), write.zero, {})
    capacities = body.storage.sensible_capacity(state, write.zero)

    def row(i: int) -> list[str]:
        onward = write.weight(conductances[i]) if i < len(x) - 1 else ""
        return [
            str(i),
            write.weight(x[i]),
            onward,
            write.weight(generated[i]),
            *[write.weight(capacities[i])] * transient,
        ]

    yield table_for(["i", run.problem.axes[0].name, "G", "Q", *["C"] * transient], range(len(x)), row)
