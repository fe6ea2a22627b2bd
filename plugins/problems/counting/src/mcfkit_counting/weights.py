"""The meaning of a DIMACS file's weight lines, in each of the dialects that are in use."""

import re
from decimal import Decimal
from fractions import Fraction

from mcfkit_counting.dimacs import Dimacs, WeightLine

_NUMBER = re.compile(
    r"[-+]?([0-9]{1,400}/0*[1-9][0-9]{0,400}|([0-9]{1,60}\.?[0-9]{0,400}|\.[0-9]{1,400})(e[-+]?[0-9]{1,3})?)"
)
_LEAST = Fraction(1, 10**300)
_ROUNDING = 1e-9
_HALF = Fraction(1, 2)


def probabilities(content: Dimacs) -> dict[int, Fraction]:
    """For a union: the probability that a variable is true, where it is given."""
    chances: dict[int, Fraction] = {}
    for line in content.weight_lines:
        if line.keyword != "w":
            raise content.error(line.number, "weighting in this form is not supported; write `w VARIABLE PROBABILITY`")
        literal, weight = _pair(content, line)
        if not 0 <= weight <= 1:
            raise content.error(line.number, f"the weight is {line.words[1]}; a probability lies between 0 and 1")
        chance = weight if literal > 0 else 1 - weight
        if abs(chances.setdefault(abs(literal), chance) - chance) > _ROUNDING:
            raise content.error(line.number, f"the weights of variable {abs(literal)} contradict each other")
    return chances


def literal_weights(content: Dimacs) -> dict[int, Decimal]:
    """For a formula: both weights of each variable that has any other than 1."""
    lines = content.weight_lines
    if not lines:
        return {}
    if stray := [line for line in lines if line.keyword != lines[0].keyword]:
        raise content.error(stray[0].number, f"`{stray[0].keyword}` and `{lines[0].keyword}` lines do not mix")

    if lines[0].keyword == "c weights":
        weights = _listed(content)
    elif lines[0].keyword == "w" and content.header == "cnf" and not any(map(_is_of_a_negation, lines)):
        weights = _cachet(content)
    else:
        weights = _by_literal(content)

    weighted = {abs(literal) for literal, weight in weights.items() if weight != 1}
    if content.shown is not None and (hidden := weighted - content.shown):
        raise content.error(lines[0].number, f"variable {min(hidden)} has a weight, and is not in the projection")
    return {x: Decimal(w.numerator) / w.denominator for x, w in weights.items() if abs(x) in weighted}


def _is_of_a_negation(line: WeightLine) -> bool:
    return bool(line.words) and line.words[0].startswith("-")


def _by_literal(content: Dimacs) -> dict[int, Fraction]:
    """The model counting competition's: a line for each literal."""
    weights: dict[int, Fraction] = {}
    places = {}
    for line in content.weight_lines:
        literal, weight = _pair(content, line)
        _record(content, line, weights, literal, weight)
        places[literal] = line.number

    lone = [literal for literal in weights if -literal not in weights]
    for literal in lone:
        if weights[literal] > 1:
            raise content.error(places[literal], f"the literal {literal} has a weight above 1, and {-literal} has none")
        weights[-literal] = 1 - weights[literal]
    if lone:
        others = f", and likewise for {len(lone) - 1:,} more" if len(lone) > 1 else ""
        content.warn(
            places[lone[0]], f"the literal {-lone[0]} has no weight, so it got 1 minus that of {lone[0]}{others}"
        )
    return weights


def _cachet(content: Dimacs) -> dict[int, Fraction]:
    """Cachet's: a line gives a variable's probability, or -1 for a weight of 1 on both sides."""
    weights: dict[int, Fraction] = {}
    for line in content.weight_lines:
        variable, weight = _pair(content, line)
        if weight != -1 and not 0 <= weight <= 1:
            raise content.error(line.number, f"the weight is {line.words[1]}; it is a probability, or -1 for none")
        _record(content, line, weights, variable, abs(weight))
        _record(content, line, weights, -variable, Fraction(1) if weight == -1 else 1 - weight)

    counted = range(1, content.variables + 1) if content.shown is None else content.shown
    if unlisted := [variable for variable in counted if variable not in weights]:
        text = f"variables with no `w` line ({len(unlisted):,} of them) have the probability 1/2, as in Cachet"
        content.warn(content.weight_lines[0].number, f"{text}; `w VARIABLE -1` gives both values the weight 1")
    return weights | {literal: _HALF for variable in unlisted for literal in (variable, -variable)}


def _listed(content: Dimacs) -> dict[int, Fraction]:
    """miniC2D's: the weights of the literals 1, -1, 2, -2 and so on, in a row."""
    listed = [(line, word) for line in content.weight_lines for word in line.words]
    if len(listed) != 2 * content.variables:
        counts = f"there are {len(listed)} weights, and {content.variables} variables need two each"
        raise content.error(content.weight_lines[0].number, counts)
    weights: dict[int, Fraction] = {}
    for place, (line, word) in enumerate(listed):
        literal = (place // 2 + 1) * (-1) ** place
        _record(content, line, weights, literal, _number(content, line, word))
    return weights


def _record(content: Dimacs, line: WeightLine, weights: dict[int, Fraction], literal: int, weight: Fraction) -> None:
    if weight and not _LEAST <= weight <= 1 / _LEAST:
        raise content.error(line.number, "a weight is 0, or lies between 1e-300 and 1e300")
    if weights.setdefault(literal, weight) != weight:
        raise content.error(line.number, f"the weights of variable {abs(literal)} contradict each other")


def _pair(content: Dimacs, line: WeightLine) -> tuple[int, Fraction]:
    words = list(line.words)
    if len(words) < 2 or words[2:] not in ([], ["0"]) or not (literal := content.literal(words[0], line.number)):
        raise content.error(
            line.number, f"a weight is written `{line.keyword} LITERAL WEIGHT`, such as `{line.keyword} 1 2/3`"
        )
    return literal, _number(content, line, words[1])


def _number(content: Dimacs, line: WeightLine, word: str) -> Fraction:
    if not _NUMBER.fullmatch(word):
        raise content.error(line.number, f"the weight {word[:30]!r} is not a number such as 0.25 or 2/3")
    return Fraction(word)
