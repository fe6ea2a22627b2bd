"""Reads DIMACS files: `p cnf` clauses, and `p dnf` terms with optional weights."""

import re
from fractions import Fraction
from pathlib import Path

from mcfkit import InputError
from mcfkit.inputs import read_text
from mcfkit_counting.model import MOST_VARIABLES, Formula

# Directives that change what is counted, some of them dressed as comments.
_UNSUPPORTED = {
    r"c\s+(p\s+show|ind)\s+[-\d]|vp\s|c\s+t\s+pw?mc\b": "projection",
    r"c\s+(p\s+weight|weights?)\s+[-\d]|c\s+t\s+wmc\b": "weighting in this form",
    r"x\s*-?\d": "an XOR clause",
    r"[ae]\s+-?\d": "a quantifier",
}
_DIRECTIVE = re.compile("|".join(f"(?P<d{i}>{pattern})" for i, pattern in enumerate(_UNSUPPORTED)))


def read(path: Path | None, example: str, kind: str) -> Formula:
    return parse(read_text(path), str(path), kind) if path else parse(example, "the example", kind)


def parse(text: str, origin: str, kind: str) -> Formula:
    """`kind` is cnf or dnf. A clause that is always true, or a term that never is, is dropped."""
    noun = "clauses" if kind == "cnf" else "terms"
    header: tuple[int, int] | None = None
    rows, current, weights = list[list[int]](), list[int](), dict[int, Fraction]()
    for number, line in enumerate(text.lower().split("\n"), 1):
        words = line.split()
        try:
            if directive := _DIRECTIVE.match(line.lstrip()):
                raise ValueError(f"{list(_UNSUPPORTED.values())[int(str(directive.lastgroup)[1:])]} is not supported")
            if not words or words[0][0] == "c":
                continue
            if words[0][0] == "%":  # SATLIB's files end so, with a lone 0 after it
                break
            if words[0] == "p":
                if header:
                    raise ValueError("there is a second header")
                header = _header(words, kind)
            elif header is None:
                raise ValueError(f"the header `p {kind} VARIABLES {noun.upper()}` must come first")
            elif words[0] == "w":
                if kind == "cnf":
                    raise ValueError("weighting a CNF formula is not supported")
                _weigh(words, header[0], weights)
            else:
                for word in words:
                    if literal := _literal(word, header[0]):
                        current.append(literal)
                    else:
                        rows.append(current)
                        current = []
        except ValueError as cause:
            raise InputError(f"{origin}, line {number}: {cause}") from None
    if header is None:
        raise InputError(f"{origin} has no header `p {kind} VARIABLES {noun.upper()}`")
    if current:  # the last 0 is often left out
        rows.append(current)
    elif len(rows) == header[1] + 1 and not rows[-1]:
        rows.pop()
    if len(rows) != header[1]:
        raise InputError(f"{origin}: the header announces {header[1]} {noun}, and there are {len(rows)}")
    distinct = (dict.fromkeys(row) for row in rows)
    return Formula(header[0], [tuple(row) for row in distinct if not any(-literal in row for literal in row)], weights)


def _header(words: list[str], kind: str) -> tuple[int, int]:
    if len(words) != 4 or words[1] != kind or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words[2:]):
        other = {"cnf": " (a CNF formula is for --problem sat)", "dnf": " (a DNF formula is for --problem union)"}
        hint = other.get(words[1], "") if len(words) > 1 and words[1] != kind else ""
        raise ValueError(f"the header is `{' '.join(words)[:60]}`, not `p {kind}` and two whole numbers{hint}")
    if int(words[2]) > MOST_VARIABLES:
        raise ValueError(f"more than the limit of {MOST_VARIABLES:,} variables")
    return int(words[2]), int(words[3])


def _literal(word: str, variables: int) -> int:
    digits = word[1:] if word[0] in "+-" else word
    if not (digits.isascii() and digits.isdigit() and len(digits) < 19):
        raise ValueError(f"{word[:30]!r} is not a literal")
    if int(digits) > variables:
        raise ValueError(f"there is a variable {digits}, and the header announces {variables}")
    return int(word)


def _weigh(words: list[str], variables: int, weights: dict[int, Fraction]) -> None:
    number = r"[0-9]{1,60}/0*[1-9][0-9]{0,60}|([0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})(e[-+]?[0-9]{1,3})?"
    if (
        len(words) < 3
        or words[3:] not in ([], ["0"])
        or not (literal := _literal(words[1], variables))
        or not re.fullmatch(number, words[2])
    ):
        raise ValueError("a weight is written `w VARIABLE PROBABILITY`, such as `w 1 2/3`")
    if (weight := Fraction(words[2])) > 1:
        raise ValueError(f"the weight is {words[2]}; a probability lies between 0 and 1")
    weight = weight if literal > 0 else 1 - weight
    if abs(weights.setdefault(abs(literal), weight) - weight) > 1e-9:
        raise ValueError(f"the weights of variable {abs(literal)} contradict each other")
