"""Tokens to a tree, by recursive descent. What can be read two ways is refused with both readings."""

import math
from fractions import Fraction

from heatfd import limits
from heatfd.errors import InputError, shortened
from heatfd.formula.calculus import bracket_derivative, expanded, smoothly_expanded
from heatfd.formula.functions import CONSTANTS, EXTREMES, FLOOR, NO_CASE
from heatfd.formula.lexer import Token, tokenize
from heatfd.formula.scope import KEYWORDS, Scope
from heatfd.formula.tree import COMPARISONS, TESTS, ZERO, Function, Node, call, number
from heatfd.formula.variables import split_suffix

_DEEPEST = limits.FORMULA_DEPTH + 1  # what is nested so deep lies one level further in
_CASE_WORDS = ("for", "when")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def parse(text: str, scope: Scope) -> Node:
    """A formula whose value is a number."""
    parser = Parser(text, scope)
    return smoothly_expanded(parser.finish(parser.cases()))


def parse_sides(text: str, scope: Scope) -> tuple[Node, Node | None]:
    """The two sides of an equation; the second is None if there is no equals sign. Brackets are kept whole."""
    parser = Parser(text, scope)
    left = as_quantity(parser.sum()) if parser.has("=") else parser.cases()
    if parser.accept("="):
        return parser.within_depth(left), parser.finish(parser.cases())
    return parser.finish(left), None


def literal(text: str) -> Fraction:
    """A decimal number, exactly."""
    rough = float(text)
    mantissa = text.lower().partition("e")[0]
    if len(text) > 400 or not math.isfinite(rough) or (abs(rough) < 1e-307 and mantissa.strip("+-0._")):
        raise InputError(f"{shortened(text, 30)} is outside the range of numbers, 1e-307 to 1e308. Change the units.")
    return Fraction(text.replace("_", "")) if rough else Fraction(0)


def as_quantity(node: Node) -> Node:
    if node.op in TESTS:
        raise InputError("a comparison is not a number. Use it as in: 1 if x < 2 else 0.")
    return node


def _test(node: Node) -> Node:
    if node.op not in TESTS:
        raise InputError("a comparison, such as x < 2, is needed here.")
    return node


def _two_readings(first: str, second: str) -> InputError:
    return InputError(f"this can be read as {shortened(first)} or as {shortened(second)}. Write the one you mean.")


def _closed(test: Node) -> Node:
    if test.op in ("and", "or"):
        return Node(test.op, *map(_closed, test.args))
    return Node({"<": "<=", ">": ">="}.get(test.op, test.op), *test.args)


def _no_else() -> InputError:
    return InputError("'if' needs its 'else', as in: 2x if x <= 1/2 else 2(1 - x).")


def _too_deep() -> InputError:
    return InputError(f"it is nested more than {limits.FORMULA_DEPTH} deep. Name some parts under [constants].")


class Parser:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.tokens = tokenize(text, scope)
        self.scope = scope
        self.index = 0
        self.nesting = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def has(self, text: str) -> bool:
        return any(token.text == text for token in self.tokens)

    def accept(self, *texts: str) -> str:
        text = self.next.text
        if text not in texts:
            return ""
        self.index += 1
        return text

    def since(self, start: int) -> str:
        return self.text[start : self.next.start].strip()

    def finish(self, node: Node) -> Node:
        if self.next.kind != "end":
            raise self.unexpected()
        return self.within_depth(node)

    def within_depth(self, node: Node) -> Node:
        if node.depth > _DEEPEST and expanded(node).depth > _DEEPEST:
            raise _too_deep()
        return node

    def descend(self) -> None:
        self.nesting += 1
        if self.nesting > _DEEPEST:
            raise _too_deep()

    def unexpected(self) -> InputError:
        token, before = self.next, shortened(self.since(max(self.next.start - 20, 0)))
        if token.kind == "end":
            return InputError(f"something is missing after '{before}'." if before else "it is empty. Give a value.")
        advice = {
            ",": " Decimals take a point, as in 0.25, and thousands no separator.",
            "=": " An equation has one equals sign, and a value has none; a comparison uses ==.",
            ")": " Check that the brackets pair up.",
        }.get(token.text, "")
        place = f"after '{before}'" if before else "at the start"
        return InputError(f"'{token.text}' was not expected {place}.{advice}")

    def quantity(self) -> Node:
        return as_quantity(self.conditional())

    def test(self) -> Node:
        """A comparison, or several joined by `and` and `or`."""
        node = self.disjunction()
        if self.accept("="):
            node = Node("==", as_quantity(node), as_quantity(self.sum()))
        return _test(node)

    def cases(self) -> Node:
        """A plain value; or cases as a book lists them: 2x for x <= 1/2, 2(1 - x) for x > 1/2."""
        start, value = self.index, self.disjunction()
        if not self._is_word(*_CASE_WORDS) and (self.next.text != "if" or self.has("else")):
            self.index = start
            return self.quantity()
        listed = []
        while self.accept(*_CASE_WORDS, "if"):
            listed.append((self.test(), as_quantity(value)))
            if not self.accept(","):
                if len(listed) == 1 and self.has("if"):
                    raise _no_else()
                value = call(NO_CASE, ZERO)
                break
            value = self.disjunction()
        else:
            if not self.accept("otherwise", "elsewhere"):
                raise InputError("each case needs its range, as in: 2x for x <= 1/2, 2(1 - x) for x > 1/2.")
        # Books leave the ends of their ranges open. A place that is in no range takes the first that it borders on.
        closed = [(_closed(test), each) for test, each in listed] if value.function is NO_CASE else []
        for test, each in reversed([*listed, *closed]):
            value = self.within_depth(Node("if", test, each, as_quantity(value)))
        return value

    def _is_word(self, *words: str) -> bool:
        return self.next.text in words and self.next.text not in self.scope

    def conditional(self) -> Node:
        node = self.disjunction()
        if not self.accept("if"):
            return node
        test = _test(self.disjunction())
        if not self.accept("else"):
            raise _no_else()
        self.descend()
        otherwise = self.quantity()
        self.nesting -= 1
        return Node("if", test, as_quantity(node), otherwise)

    def disjunction(self) -> Node:
        node = self.conjunction()
        while self.accept("or"):
            node = self.within_depth(Node("or", _test(node), _test(self.conjunction())))
        return node

    def conjunction(self) -> Node:
        node = self.comparison()
        while self.accept("and"):
            node = self.within_depth(Node("and", _test(node), _test(self.comparison())))
        return node

    def comparison(self) -> Node:
        left = self.sum()
        chain: Node | None = None
        while operator := self.accept(*COMPARISONS):
            right = as_quantity(self.sum())
            link = Node(operator, as_quantity(left), right)
            chain, left = self.within_depth(Node("and", chain, link)) if chain else link, right
        return chain or left

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            term = as_quantity(self.product())
            terms.append(term if sign == "+" else Node("neg", term))
        return terms[0] if len(terms) == 1 else Node("+", as_quantity(terms[0]), *terms[1:])

    def product(self) -> Node:
        start = self.next.start
        node = self.signed()
        while (operator := self.accept("*", "/")) or self.factor_follows():
            divisor_start = self.next.start
            factor = as_quantity(self.signed())
            if operator == "/" and self.factor_follows():
                top, bottom = self.text[start:divisor_start].rstrip("/ "), self.since(divisor_start)
                rest = self.following_factor()
                raise _two_readings(f"({top}/{bottom}) {rest}", f"{top}/({bottom} {rest})")
            node = self.within_depth(Node(operator or "*", as_quantity(node), factor))
        return node

    def factor_follows(self) -> bool:
        token = self.next
        if token.kind == "number":
            before = shortened(self.tokens[self.index - 1].text)
            raise InputError(f"an operator is missing between '{before}' and '{token.text}'. Write * or ^ there.")
        if self._is_word(*_CASE_WORDS, "otherwise", "elsewhere"):
            return False
        return (token.kind in ("name", "derive") and token.text not in KEYWORDS) or token.text in _CLOSING

    def following_factor(self) -> str:
        start = self.next.start
        self.signed()
        return self.since(start)

    def signed(self) -> Node:
        self.descend()
        sign = self.accept("-", "+")
        node = as_quantity(self.signed()) if sign else self.power()
        self.nesting -= 1
        return Node("neg", node) if sign == "-" else node

    def power(self) -> Node:
        start = self.next.start
        base = self.atom()
        written = self.since(start)
        if not self.accept("^", "**"):
            return base
        start, bracketed = self.next.start, self.next.text in _CLOSING
        exponent = as_quantity(self.signed())
        if not bracketed and self.next.kind == "name" and self.factor_follows():
            exponential = base is CONSTANTS["e"] and not exponent.symbols
            if exponential or not self.next.spaced:
                power, rest = self.since(start), self.following_factor()
                raise _two_readings(f"({written}^{power}) {rest}", f"{written}^({power} {rest})")
        return Node("^", as_quantity(base), exponent)

    def atom(self) -> Node:
        token = self.next
        if token.text in _CLOSING:
            node = self.bracket(several=False)[0]
            if self.next.kind == "suffix":
                self.index += 1
                return self.differentiated(node, self.tokens[self.index - 1].text.lstrip("_"))
            return node
        if token.kind not in ("number", "name", "derive") or token.text in KEYWORDS:
            raise self.unexpected()
        self.index += 1
        if token.kind == "number":
            return number(literal(token.text))
        if token.kind == "derive":
            return self.differentiated(self.bracket(several=False)[0], token.text[1:])
        if token.text in EXTREMES:
            return self.extreme(token.text)
        if token.text == "mod" and "mod" not in self.scope and not self.scope.knows("mod"):
            return self.remainder()
        if function := self.scope.function(token.text):
            return self.application(function)
        node = self.scope.value(token.text)
        is_unknown = self.scope.variables.unknowns_in(node.symbols)
        return self.at_point(node) if is_unknown and self.next.text == "(" else node

    def bracket(self, several: bool) -> list[Node]:
        opening = self.accept(*_CLOSING)
        if not opening:
            raise InputError(f"a bracket must follow {self.tokens[self.index - 1].text}.")
        items = [self.conditional()]
        while several and self.accept(","):
            items.append(self.conditional())
        if not self.accept(_CLOSING[opening]):
            raise InputError(f"a '{opening}' is never closed.") if self.next.kind == "end" else self.unexpected()
        return items

    def differentiated(self, node: Node, suffix: str) -> Node:
        variables = self.scope.variables
        primed = suffix.startswith("'") and len(variables.space) == 1
        along = variables.space * len(suffix) if primed else split_suffix(suffix, variables.coordinates)
        if not along or len(along) > 4:
            raise InputError(f"a bracket cannot be differentiated by '{suffix}' here.")
        for coordinate in along:
            node = bracket_derivative(as_quantity(node), coordinate, variables)
        return node

    def extreme(self, name: str) -> Node:
        first, *others = map(as_quantity, self.bracket(several=True))
        if not others:
            raise InputError(f"{name} needs two values or more, as in {name}(x, 1).")
        for other in others:
            first = self.within_depth(Node(name, first, other))
        return first

    def remainder(self) -> Node:
        items = [as_quantity(item) for item in self.bracket(several=True)]
        if len(items) != 2:
            raise InputError("mod needs two values, as in mod(t, 24).")
        return self.within_depth(items[0] - items[1] * call(FLOOR, items[0] / items[1]))

    def application(self, function: Function) -> Node:
        name = function.name
        if self.accept("^", "**"):
            bracketed = self.accept("(")
            exponent = self.next.text
            if not (self.next.kind == "number" and exponent.isdigit()):
                raise _two_readings(f"a power, {name}(x)^n,", "the inverse function")
            self.index += 1
            if bracketed and not self.accept(")"):
                raise self.unexpected()
            return Node("^", call(function, self.argument(name)), number(literal(exponent)))
        return call(function, self.argument(name))

    def argument(self, name: str) -> Node:
        if self.next.text in _CLOSING:
            return as_quantity(self.bracket(several=False)[0])
        if self.next.kind not in ("number", "name"):
            raise InputError(f"{name} is a function. Write its argument in brackets: {name}(...).")
        start = self.next.start
        self.descend()
        node = as_quantity(self.atom())
        self.nesting -= 1
        first = self.since(start)
        joint = self.accept("*", "/", "^", "**")
        if joint or self.factor_follows():
            rest = (joint or " ") + self.following_factor()
            raise _two_readings(f"{name}({first}{rest})", f"{name}({first}){rest}")
        return node

    def at_point(self, unknown: Node) -> Node:
        """u(1, t) and y(0) name a place; u(x, t) is plain u; u(1 - u) is a product."""
        mark = self.index
        opens = 0
        for token in self.tokens[mark:]:
            opens += (token.text == "(") - (token.text == ")")
            # Settled without parsing, since going back over nested products would take exponential time.
            if self.scope.variables.along(token.text) is not None:
                return unknown
            if opens == 0:
                break
        place = [as_quantity(item) for item in self.bracket(several=True)]
        if tuple(item.name for item in place if item.op == "symbol") == self.scope.variables.coordinates:
            return unknown if len(place) == len(self.scope.variables.coordinates) else Node("point", unknown, *place)
        if len(place) == 1 and place[0].symbols:
            self.index = mark
            return unknown
        return Node("point", unknown, *place)
