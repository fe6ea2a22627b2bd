"""Reads DIMACS files: `p cnf` clauses and `p dnf` terms, and the lines that say what is to be counted."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import note_file, read_text
from mcfkit_counting.cnf import Clause
from mcfkit_counting.model import MOST_VARIABLES

_NOUNS = {"cnf": "clauses", "dnf": "terms"}
_PROBLEMS = {"cnf": "a CNF formula is for --problem sat", "dnf": "a DNF formula is for --problem union"}
_COMPETITION_2020 = ("wcnf", "pcnf", "wpcnf", "pwcnf")
_LITERALS = re.compile(r"(?:\s*[-+]?[0-9]{1,18}(?![0-9+-]))*\s*", re.ASCII)

# Lines that change what is counted. Most are dressed as comments.
_SHOW = re.compile(r"(?:c\s*p\s+show|c\s*ind|vp)(?=\s+[-+]?\d)")
_WEIGHT = re.compile(r"(c\s*p\s+weight|c\s+weights?|w)(?=\s+[-+.]?\d)|(c\s*p\s+weight|w)\b")
_TYPE = re.compile(r"c\s+t\s+(p?w?mc|wpmc)\s*$")
_UNKNOWN = re.compile(r"c\s+(p\s+(?!cnf|dnf|optshow)[a-z_-]+\s+-?\d|must multiply by|t\s+[a-z-]*mc)")
_UNSUPPORTED = {
    "an XOR clause": re.compile(r"x\s*-?\d"),
    "a quantifier": re.compile(r"[aer]\s+-?\d"),
    "maximising over variables": re.compile(r"c\s+max(\s+\d+)+\s+0\s*$"),
    "a MaxSAT formula": re.compile(r"h\s+-?\d"),
}


@attrs.frozen
class WeightLine:
    number: int
    keyword: str
    """One of "w", "c p weight" and "c weights"."""
    words: Sequence[str]


@attrs.define
class Dimacs:
    """A file's content. A clause that is always true, or a term that never is, is counted and not kept."""

    origin: str
    kind: str
    header: str = ""
    variables: int = 0
    announced: int = 0
    rows: list[Clause] = attrs.field(factory=list)
    shown: set[int] | None = None
    """None if all variables are counted."""
    show_line: int = 0
    weight_lines: list[WeightLine] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.origin}, line {line}: {cause}")

    def warn(self, line: int, text: str) -> None:
        self.warnings.append(f"{self.origin}, line {line}: {text}")

    def literal(self, word: str, line: int) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise self.error(line, f"{word[:30]!r} is not a literal")
        if abs(int(word)) > self.variables:
            raise self.error(line, f"there is a variable {abs(int(word))}, and the header announces {self.variables}")
        return int(word)


def read(path: Path | None, example: str, kind: str) -> Dimacs:
    """`kind` is cnf or dnf."""
    if not path:
        return _Parser(Dimacs("the example", kind)).parse(example)
    content = _Parser(Dimacs(str(path), kind)).parse(read_text(path))
    note_file(path, f"DIMACS {kind.upper()}")
    return content


class _Parser:
    def __init__(self, content: Dimacs) -> None:
        self.content = content
        self.noun = _NOUNS[content.kind]
        self.rows: list[list[int]] = []
        self.open_row: list[int] = []
        self.last_line = 0
        self.show_lines: list[tuple[int, list[str]]] = []
        self.declared: tuple[int, str] | None = None
        self.header_line = 0
        self.announced_shown: int | None = None

    def parse(self, text: str) -> Dimacs:
        lines = text.lower().split("\n")
        for number, line in enumerate(map(str.strip, lines), 1):
            if line.startswith("%"):  # SATLIB's files end so, with a lone 0 after it
                if any(word not in ("0", "%") for rest in lines[number:] for word in rest.split()):
                    self.content.warn(number, "% ends the formula, so what follows it was not read")
                break
            if line:
                self._line(number, line)

        if not self.content.header:
            raise InputError(f"{self.content.origin} has no header {self._usual_header}")
        self._finish_rows()
        self._finish_projection()
        self._check_declared_type()
        return self.content

    @property
    def _usual_header(self) -> str:
        return f"`p {self.content.kind} VARIABLES {self.noun.upper()}`"

    def _line(self, number: int, line: str) -> None:
        if line[0].isalpha() and self._directive(number, line):
            return
        if not self.content.header:
            raise self.content.error(number, f"the header {self._usual_header} must come first")

        words = line.split()
        literals = list(map(int, words)) if _LITERALS.fullmatch(line) else None
        if literals is None or max(map(abs, literals)) > self.content.variables:
            literals = [self.content.literal(word, number) for word in words]
        for literal in literals:
            if literal:
                self.open_row.append(literal)
            else:
                self.rows.append(self.open_row)
                self.open_row = []
        self.last_line = number

    def _directive(self, number: int, line: str) -> bool:
        """Takes a line that holds no literals, or says that it is none."""
        for name, pattern in _UNSUPPORTED.items():
            if pattern.match(line):
                raise self.content.error(number, f"{name} is not supported")
        if match := _SHOW.match(line):
            self.show_lines.append((number, line[match.end() :].split()))
        elif match := _WEIGHT.match(line):
            self.content.weight_lines.append(WeightLine(number, _keyword(match[0]), line[match.end() :].split()))
        elif match := _TYPE.match(line):
            self.declared = (number, match[1])
        elif _UNKNOWN.match(line):
            self.content.warn(number, f"`{line[:40]}` may change what is counted, and was taken for a comment")
        elif line.split()[0] == "p":
            self._header(number, line.split())
        else:
            return line[0] == "c"
        return True

    def _header(self, number: int, words: list[str]) -> None:
        content = self.content
        if content.header:
            raise content.error(number, "there is a second header")
        name = words[1] if len(words) > 1 else ""
        is_ours = name == content.kind or (content.kind == "cnf" and name in _COMPETITION_2020)
        # A third number is that of the shown variables.
        if not (is_ours and len(words) in (4, 5) and all(re.fullmatch(r"[0-9]{1,18}", word) for word in words[2:])):
            hint = f" ({_PROBLEMS[name]})" if name in _PROBLEMS and not is_ours else ""
            shown = " ".join(words)[:60]
            raise content.error(number, f"the header is `{shown}`, not `p {content.kind}` and two whole numbers{hint}")
        if name == "wcnf" and len(words) == 5:
            raise content.error(number, "a MaxSAT formula is not supported")
        if int(words[2]) > MOST_VARIABLES:
            raise content.error(number, f"more than the limit of {MOST_VARIABLES:,} variables")

        content.header = name
        content.variables = int(words[2])
        content.announced = int(words[3])
        self.announced_shown = int(words[4]) if len(words) == 5 else None
        self.header_line = number

    def _finish_rows(self) -> None:
        content = self.content
        one = self.noun[:-1]
        if self.open_row:
            self.rows.append(self.open_row)
            content.warn(self.last_line, f"the last {one} does not end in 0; check that the file is whole")
        elif content.announced and len(self.rows) == content.announced + 1 and not self.rows[-1]:
            self.rows.pop()
            content.warn(self.last_line, f"the last 0 was taken for the end of the file, and not for an empty {one}")
        if len(self.rows) != content.announced:
            counts = f"{content.announced} {self.noun}, and there are {len(self.rows)}"
            raise InputError(
                f"{content.origin}: the header announces {counts}; if the file is whole, correct its header"
            )
        if content.header == "wcnf" and not content.weight_lines:
            raise content.error(self.header_line, "with no `w` lines this is a MaxSAT formula, which is not supported")

        distinct = (dict.fromkeys(row) for row in self.rows)
        content.rows = [tuple(row) for row in distinct if not any(-literal in row for literal in row)]

    def _finish_projection(self) -> None:
        content = self.content
        shown: set[int] = set()
        for number, words in self.show_lines:
            variables = [content.literal(word, number) for word in (words[:-1] if words[-1] == "0" else words)]
            if min(variables, default=1) < 1:
                raise content.error(number, "a projection lists variables, which are above 0")
            shown.update(variables)

        if self.announced_shown not in (None, len(shown)):
            counts = f"{self.announced_shown} projection variables, and there are {len(shown)}"
            if not self.show_lines:
                raise content.error(self.header_line, f"the header announces {counts}")
            content.warn(self.header_line, f"the header announces {counts}")
        if self.show_lines and len(shown) < content.variables:
            content.shown = shown
            content.show_line = self.show_lines[0][0]

    def _check_declared_type(self) -> None:
        if not self.declared:
            return
        number, declared = self.declared
        found = {"p": ("projection", self.show_lines), "w": ("weights", self.content.weight_lines)}
        for letter, (name, lines) in found.items():
            if letter in declared and not lines:
                self.content.warn(number, f"the type is {declared}, but the file gives no {name}")
            elif lines and letter not in declared:
                self.content.warn(number, f"the type is {declared}, but the file gives {name}, and that was used")


def _keyword(start: str) -> str:
    """The usual spelling of the words that start a weight line."""
    if start == "w":
        return "w"
    return "c p weight" if "p" in start else "c weights"
