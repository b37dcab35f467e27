"""The heat that enters through each surface, and that is generated, read off the balance so that they close."""

import numpy as np

from heatfd.arithmetic import FLOATS, Array, Value, finite_part, floats
from heatfd.balance.balance import Balance
from heatfd.balance.faces import Face
from heatfd.balance.terms import CONDUCTED, GENERATED
from heatfd.formula.calculus import derivative
from heatfd.formula.field import Field
from heatfd.formula.variables import Variables


class HeatFlows:
    """Amounts are by surface name, and `GENERATED`; they leave out the balance's `turn`.

    A held surface supplies whatever its nodes need. A node on two such surfaces draws on each by its area there.
    """

    def __init__(self, balance: Balance, variables: Variables) -> None:
        self._balance, self._variables = balance, variables
        terms = [term.name for term in balance.terms if term.name not in (CONDUCTED, GENERATED)]
        self.surfaces = list(dict.fromkeys([*(face.name for face in balance.faces), *terms]))
        # On an axis there is no area, and yet a held node must be supplied.
        sizes = {face: np.where(face.area != 0, face.area, 1) for face in balance.held_faces}
        totals = balance.zeros()
        for face, size in sizes.items():
            totals[face.nodes] += size
        self._shares = {face: size / totals[face.nodes] for face, size in sizes.items()}
        self._measure = np.broadcast_to(balance.measure, totals.shape)

    def before_storing(self, u: Array, t: Value) -> dict[str, Value]:
        """In unit time, leaving out what held nodes store."""
        balance, layout = self._balance, self._balance.grid.layout
        temperatures = balance.temperatures(u)
        flows, values = balance.flows(temperatures, t), temperatures.reshape(layout)
        amounts = dict.fromkeys([*self.surfaces, GENERATED], balance.zero)
        for term in balance.terms:
            if term.name != CONDUCTED:
                volumes = self._measure.reshape(layout)[term.rows]
                amounts[term.name] += np.sum(volumes * finite_part(term.rate(values, t, flows)))
                for face in flows if term.differences else ():
                    entering = finite_part(term.entering(face, values, t, flows))
                    heat = np.sum(self._measure[face.nodes + term.unknown - face.unknown] * entering)
                    amounts[face.name] += heat
                    amounts[term.name] -= heat
        for feed in balance.contents.feeds:
            amounts[feed.face.name] += np.sum(feed.gain * flows[feed.face])
        if self._shares:
            self.supply(amounts, -finite_part(balance.net(temperatures, t, flows)) * self._measure)
        return amounts

    def supply(self, amounts: dict[str, Value], needed: Array) -> None:
        """Add to each held surface its share of what its nodes need."""
        for face, share in self._shares.items():
            amounts[face.name] += np.sum(share * needed[face.nodes])

    def at(self, u: Array, t: Value) -> dict[str, Value]:
        """In unit time, at this instant."""
        balance, amounts = self._balance, self.before_storing(u, t)
        varying = [face for face in balance.held_faces if face.varies]
        if varying:
            warming = balance.zeros()
            balance.hold(warming, [self._warming(face, u, t) for face in balance.held_faces])
            capacities = balance.storage.sensible_capacity(balance.temperatures(u), t)
            self.supply(amounts, warming * capacities * self._measure)
        return amounts

    def _warming(self, face: Face, u: Array, t: Value) -> Value:
        """How fast a held face's temperature is rising. An infinite rate, as of sqrt(t) at 0, counts for nothing."""
        condition, unknown = face.condition, self._variables.unknowns[face.unknown]
        if not face.varies or not face.given:
            return self._balance.zero
        rate = -derivative(condition.tree, "t") / derivative(condition.tree, unknown)
        state = {name: floats(value) for name, value in {**face.places, "t": t, unknown: u[face.nodes]}.items()}
        found = finite_part(floats(Field(condition.derived(rate), FLOATS).trial(state)))
        if not self._balance.arithmetic.exact:
            return found[()]
        return np.frompyfunc(lambda value: type(self._balance.zero)(f"{value:.15g}"), 1, 1)(found)
