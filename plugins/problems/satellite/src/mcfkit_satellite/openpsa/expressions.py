"""The values of expressions. A random deviate counts as its mean, and times are in hours."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation

import attrs

from mcfkit.inputs import Element
from mcfkit_satellite.openpsa import laws
from mcfkit_satellite.openpsa.definitions import Definition, Names, Scope, in_order

HOURS_A_YEAR = 8760.0

_ANY = -1
_UNARY = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor".split()
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}


def _fold(function: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *values: functools.reduce(function, values)


# For each tag, its function by the number of arguments.
_FUNCTIONS: dict[str, dict[int, Callable[..., float]]] = {
    **{name: {1: getattr(math, name)} for name in _UNARY},
    **{name: {2: getattr(operator, python)} for name, python in _COMPARISONS.items()},
    "mod": {2: math.fmod},
    "pow": {2: math.pow},
    "pi": {0: lambda: math.pi},
    "neg": {1: operator.neg},
    "abs": {1: abs},
    "not": {1: operator.not_},
    "add": {_ANY: _fold(operator.add)},
    "sub": {_ANY: _fold(operator.sub)},
    "mul": {_ANY: _fold(operator.mul)},
    "div": {_ANY: _fold(operator.truediv)},
    "min": {_ANY: _fold(min)},
    "max": {_ANY: _fold(max)},
    "mean": {_ANY: lambda *values: math.fsum(values) / len(values)},
    "and": {_ANY: lambda *values: all(values)},
    "or": {_ANY: lambda *values: any(values)},
    "exponential": {2: laws.exponential},
    "weibull": {4: laws.weibull},
    "glm": {4: laws.repairable},
    "periodic-test": {4: laws.tested_and_renewed, 5: laws.tested_and_repaired, 11: laws.tested},
    "uniform-deviate": {2: lambda low, high: (low + high) / 2},
    "normal-deviate": {2: lambda mean, deviation: mean},
    "lognormal-deviate": {2: lambda mu, sigma: math.exp(mu + sigma**2 / 2), 3: lambda mean, factor, level: mean},
    "gamma-deviate": {2: operator.mul},
    "beta-deviate": {2: lambda alpha, beta: alpha / (alpha + beta)},
}
_HAZARDS: dict[str, Callable[..., float]] = {"exponential": laws.exponential_hazard, "weibull": laws.weibull_hazard}
_TO_HOURS = {"years": HOURS_A_YEAR, "years-1": 1 / HOURS_A_YEAR, "fit": 1e-9}
_PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")
_NEAR_0 = 1e-300
_NEAR_1 = 0.999
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@attrs.define
class Expressions:
    parameters: Names
    mission_time: float | None
    used: set[Definition] = attrs.field(factory=set)
    uses_time: bool = False
    deviates: int = 0
    histograms: int = 0
    converted: list[str] = attrs.field(factory=list)
    """What had another unit than hours."""
    _values: dict[Definition, float] = attrs.field(factory=dict)
    _in_hours: set[Definition] = attrs.field(factory=set)
    """The parameters that were converted, and all that follow from one."""

    def probability(self, element: Element, scope: Scope, owner: str) -> float:
        for parameter in in_order(self._references(element, scope), self._needs, self.used):
            self._values[parameter] = self._parameter(parameter)
        value = self._value(element, scope)
        if not 0 <= value <= 1:
            raise element.error(f"{owner} is {value:g}; a probability lies between 0 and 1")
        return value

    def logs(self, element: Element, scope: Scope, owner: str) -> tuple[float, float]:
        """(ln p, ln q). A plain number or a life keeps the digits that a double would lose next to 0 or 1."""
        q = self.probability(element, scope, owner)
        log_p = math.log1p(-q) if q < 1 else -math.inf
        log_q = math.log(q) if q else -math.inf
        if element.tag == "float" and not _NEAR_0 < q < _NEAR_1:
            written = min(max(_number(element), Decimal(0)), Decimal(1))
            return float((1 - written).ln()), float(written.ln())
        if element.tag in _HAZARDS and q > _NEAR_1:
            return -_HAZARDS[element.tag](*(self._value(child, scope) for child in element.children)), log_q
        return log_p, log_q

    def _references(self, element: Element, scope: Scope) -> Iterator[Definition]:
        return (self.parameters.require(inner, scope) for inner in element.walk() if inner.tag == "parameter")

    def _needs(self, parameter: Definition) -> Iterator[Definition]:
        return self._references(parameter.element, parameter.scope)

    def _parameter(self, parameter: Definition) -> float:
        if (body := parameter.body) is None:
            raise parameter.element.error(f"{parameter} has no value")
        value = self._value(body, parameter.scope)

        # What is worked out from converted values is in hours already.
        if not self._in_hours.isdisjoint(self._needs(parameter)):
            self._in_hours.add(parameter)
            return value
        if (unit := _unit(parameter.element)) not in _TO_HOURS:
            return value
        self._in_hours.add(parameter)
        self.converted.append(f"{parameter.name} ({unit})")
        return value * _TO_HOURS[unit]

    def _value(self, element: Element, scope: Scope) -> float:
        match element.tag:
            case "float" | "int":
                return float(_number(element))
            case "bool":
                return truth(element)
            case "parameter":
                return self._referred(element, scope)
            case "system-mission-time":
                return self._time(element)
            case "ite" | "switch":
                return self._value(self._chosen(element, scope), scope)
            case "histogram":
                return self._histogram(element, scope)
            case _:
                return self._call(element, scope)

    def _referred(self, element: Element, scope: Scope) -> float:
        parameter = self.parameters.require(element, scope)
        asked = _unit(element)
        own = _unit(parameter.element)
        if asked and asked != own and (own or asked in _TO_HOURS):
            raise element.error(f"{parameter} is used in {asked}, and defined {f'in {own}' if own else 'with no unit'}")
        return self._values[parameter]

    def _time(self, element: Element) -> float:
        if self.mission_time is None:
            raise element.error("the model depends on the mission time; give --mission-time in hours (a year is 8760)")
        if _unit(element) not in ("", "hours", "float"):
            raise element.error(f"the mission time is in hours, not {_unit(element)}; give the rates their own units")
        self.uses_time = True
        return self.mission_time

    def _chosen(self, element: Element, scope: Scope) -> Element:
        if element.tag == "ite":
            if len(element.children) != 3:
                raise element.error("<ite> takes a condition and two values")
            return element.children[1 if self._value(element.children[0], scope) else 2]

        cases = element.children[:-1]
        if not element.children or any(case.tag != "case" or len(case.children) != 2 for case in cases):
            raise element.error("<switch> takes cases of a condition and a value, and then a default")
        met = (case.children[1] for case in cases if self._value(case.children[0], scope))
        return next(met, element.children[-1])

    def _histogram(self, element: Element, scope: Scope) -> float:
        """Each bin's value, weighted by its width."""
        bins = element.children[1:]
        if not bins or any(part.tag != "bin" or len(part.children) != 2 for part in bins):
            raise element.error("<histogram> takes a lower bound, and then bins of an upper bound and a value")
        bounds = [self._value(bound, scope) for bound in [element.children[0], *(part.children[0] for part in bins)]]
        widths = [high - low for low, high in itertools.pairwise(bounds)]
        if min(widths) <= 0:
            raise element.error("the bounds of <histogram> must rise")

        self.deviates += 1
        self.histograms += 1
        values = [self._value(part.children[1], scope) for part in bins]
        return math.fsum(map(operator.mul, widths, values)) / math.fsum(widths)

    def _call(self, element: Element, scope: Scope) -> float:
        tag = element.tag
        count = len(element.children)
        if tag not in _FUNCTIONS:
            raise element.error(f"<{tag}> is not an expression that is supported")
        forms = _FUNCTIONS[tag]
        function = forms.get(count) or (forms.get(_ANY) if count else None)
        if function is None:
            takes = "1 or more" if _ANY in forms else " or ".join(map(str, forms))
            raise element.error(f"<{tag}> has {count} arguments; it takes {takes}")

        self.deviates += tag.endswith("-deviate")
        arguments = [self._value(child, scope) for child in element.children]
        try:
            value = float(function(*arguments))
        except (ValueError, ArithmeticError) as cause:
            raise element.error(f"<{tag}> has no value: {cause}") from None
        if not math.isfinite(value):
            raise element.error(f"<{tag}> has no finite value")
        return value


def truth(element: Element) -> bool:
    written = element.require("value").strip()
    if written.lower() not in _TRUTHS:
        raise element.error(f"the value is {written[:40]!r}; it is true or false")
    return _TRUTHS[written.lower()]


def _number(element: Element) -> Decimal:
    written = element.require("value").strip()
    try:
        number = Decimal(written)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or math.isinf(float(number)) or "_" in written:
        raise element.error(f"the value {written[:40]!r} is not a finite number with a decimal point, such as 1.5e-3")
    return number


def _unit(element: Element) -> str:
    unit = element.attributes.get("unit", "").strip().lower()
    if unit and unit not in _PLAIN_UNITS and unit not in _TO_HOURS:
        raise element.error(f"the unit {unit[:40]} is not one of {', '.join([*_PLAIN_UNITS, *_TO_HOURS])}")
    return unit
