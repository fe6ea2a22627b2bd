"""How a distribution is written: a number, or `uniform(40, 56)`, `weibull(shape=2, scale=900)` and so on."""

import math
import re
from collections.abc import Callable

from mcfkit._contracts.errors import InputError, unknown
from mcfkit.inputs._distributions import Distribution
from mcfkit.inputs._numbers import parse_number


def _positive(**values: float) -> None:
    for name, value in values.items():
        if value <= 0:
            raise ValueError(f"its {name} must be above 0")


def _constant(value: float) -> Distribution:
    return Distribution("uniform", value, 0.0)


def _uniform(low: float, high: float) -> Distribution:
    if low > high:
        raise ValueError("it needs low ≤ high")
    return Distribution("uniform", low, high - low)


def _exponential(mean: float) -> Distribution:
    _positive(mean=mean)
    return Distribution("exponential", 0.0, mean)


def _exponential_by_rate(rate: float) -> Distribution:
    _positive(rate=rate)
    return _exponential(1 / rate)


def _weibull(shape: float, scale: float) -> Distribution:
    _positive(scale=scale)
    if shape < 0.05:
        raise ValueError("its shape must be at least 0.05")
    return Distribution("weibull", 0.0, scale, (shape,))


def _normal(mean: float, sd: float) -> Distribution:
    if sd < 0:
        raise ValueError("its sd must not be negative")
    return Distribution("normal", mean, sd) if sd else _constant(mean)


def _lognormal(mu: float, sigma: float) -> Distribution:
    _positive(sigma=sigma)
    if abs(mu) > 40 or sigma > 10:
        raise ValueError("mu and sigma are those of the logarithm; for the variable's own, write mean= and sd=")
    return Distribution("lognormal", 0.0, math.exp(mu), (sigma,))


def _lognormal_by_moments(mean: float, sd: float) -> Distribution:
    _positive(mean=mean, sd=sd)
    variance = math.log1p((sd / mean) ** 2)
    return _lognormal(math.log(mean) - variance / 2, math.sqrt(variance))


def _triangular(low: float, mode: float, high: float) -> Distribution:
    if not low <= mode <= high:
        raise ValueError("it needs low ≤ mode ≤ high")
    return Distribution("triangular", low, high - low, ((mode - low) / (high - low),)) if low < high else _constant(low)


def _pert(low: float, mode: float, high: float, weight: float = 4.0) -> Distribution:
    outline = _triangular(low, mode, high)
    if not 0 <= weight <= 100:
        raise ValueError("its lambda must lie between 0 and 100")
    if outline.is_constant:
        return outline
    return Distribution("beta", low, high - low, (1 + weight * outline.shapes[0], 1 + weight * (1 - outline.shapes[0])))


# For each name, its forms; parameters without names take the first form of their number.
_FORMS: dict[str, dict[tuple[str, ...], Callable[..., Distribution]]] = {
    "constant": {("value",): _constant},
    "uniform": {("low", "high"): _uniform},
    "exponential": {("mean",): _exponential, ("rate",): _exponential_by_rate},
    "weibull": {("shape", "scale"): _weibull},
    "normal": {("mean", "sd"): _normal},
    "lognormal": {("mu", "sigma"): _lognormal, ("mean", "sd"): _lognormal_by_moments},
    "triangular": {("low", "mode", "high"): _triangular},
    "pert": {("low", "mode", "high"): _pert, ("low", "mode", "high", "lambda"): _pert},
}
_ALIASES = {"u": "uniform", "exp": "exponential", "n": "normal", "triangle": "triangular", "betapert": "pert"}


def distribution(written: str | float) -> Distribution:
    """Reads a distribution; the text is never evaluated. Raises `InputError` with the cause.

    >>> distribution("uniform(40, 56)").support
    (40.0, 56.0)
    """
    text = str(written).strip()
    try:
        call = re.fullmatch(r"([A-Za-z][A-Za-z_ -]{0,20})\(([^()]{0,400})\)", text)
        if call is None and "(" in text:
            raise ValueError("write a number, or a name with numbers in brackets such as uniform(40, 56)")
        law = _call(call[1], call[2]) if call else _constant(float(parse_number(text)))
        if not abs(law.shift) + law.scale < 1e100:
            raise ValueError("it is too large")
    except (ValueError, OverflowError) as reason:
        raise InputError(f"{text[:80]!r} is not a distribution: {reason}") from None
    return law


def _call(name: str, inside: str) -> Distribution:
    name = re.sub(r"[_ -]", "", name.lower())
    name = _ALIASES.get(name, name)
    if name not in _FORMS:
        raise unknown("family", name, _FORMS)
    separator = ";" if ";" in inside else ","
    mark = "," if separator == ";" and "," in inside else "."
    parts = [part.rpartition("=") for part in inside.split(separator)] if inside.strip() else []
    for parameters, build in _FORMS[name].items():
        if len(parts) == len(parameters):
            labels = [
                label.strip().lower() or default for (label, _, _), default in zip(parts, parameters, strict=True)
            ]
            if sorted(labels) == sorted(parameters):
                return build(*(float(parse_number(parts[labels.index(key)][2], mark)) for key in parameters))
    raise ValueError("write " + " or ".join(f"{name}({', '.join(parameters)})" for parameters in _FORMS[name]))
