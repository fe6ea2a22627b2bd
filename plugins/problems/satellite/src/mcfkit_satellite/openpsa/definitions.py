"""What a model's files define, and which definition a name means."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import attrs

from mcfkit.inputs import Element, read_xml

DEEPEST = 100
"""Of XML elements. Gates and parameters may refer to one another to any depth."""
MOST_FILES = 100

Scope = tuple[str, ...]
"""The names of the containers around an element, from the outermost."""

_ROOTS = ("opsa-mef", "open-psa")
_KINDS = {"define-" + kind: kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_REMARKS = ("label", "attributes")
_ATTRIBUTES = {  # besides a name and a role, which any element may have
    **dict.fromkeys(("event", "gate", "basic-event", "house-event"), ("type",)),
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
    **dict.fromkeys(("define-parameter", "parameter", "system-mission-time"), ("unit",)),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "define-ccf-group": ("model",),
    "factor": ("level",),
    "include": ("file", "href", "xpointer"),
}
_EMPTY = ("float", "int", "bool", "constant", "parameter", "system-mission-time")
_OF_EVENT_TREES = "initiating-event initiating-event-group rule consequence consequence-group".split()
_REFUSED = {
    "define-event-tree": "an event tree",
    **{f"define-{tag}": "part of an event tree" for tag in _OF_EVENT_TREES},
    "define-substitution": "a substitution",
    "define-alignment": "a mission in phases",
    "define-extern-library": "a library of extern functions",
    "define-extern-function": "an extern function",
}


@attrs.frozen(eq=False)
class Definition:
    kind: str
    name: str
    """As results give it: its own if it is public, and otherwise its full path."""
    scope: Scope
    element: Element

    @property
    def body(self) -> Element | None:
        """Its formula or expression."""
        if len(self.element.children) > 1:
            raise self.element.error(f"{self} has {len(self.element.children)} definitions, where one belongs")
        return next(iter(self.element.children), None)

    def __str__(self) -> str:
        return f"the {self.kind.replace('-', ' ')} {self.name}"


@attrs.define
class Names:
    """The definitions that share a name space: events, or parameters."""

    by_path: dict[Scope, Definition] = attrs.field(factory=dict)
    _public: dict[str, Definition] = attrs.field(factory=dict)

    def add(self, kind: str, element: Element, scope: Scope, *, private: bool) -> Definition:
        name = name_of(element)
        path = (*scope, *name.split("."))
        if earlier := self.by_path.get(path) or (None if private else self._public.get(name)):
            place = f"{earlier.element.path.name}, line {earlier.element.line}"
            raise element.error(f"{name} is defined twice; it is {earlier} in {place}")

        definition = Definition(kind, ".".join(path) if private else name, scope, element)
        self.by_path[path] = definition
        if not private:
            self._public[name] = definition
        return definition

    def find(self, name: str, scope: Scope) -> Definition | None:
        """A name or a path is tried in each container around it, from the innermost, and then among the public."""
        path = name.split(".")
        for depth in range(len(scope), -1, -1):
            if found := self.by_path.get((*scope[:depth], *path)):
                return found
        return self._public.get(name)

    def require(self, reference: Element, scope: Scope) -> Definition:
        name = name_of(reference)
        kind = reference.attributes.get("type", reference.tag).strip()
        found = self.find(name, scope)
        if found is None:
            raise reference.error(f"the {kind.replace('-', ' ')} {name} is not defined{self._hint(name)}")
        if kind not in ("event", found.kind):
            raise reference.error(f"{name} is used as a {kind.replace('-', ' ')}, but it is {found}")
        return found

    def _hint(self, name: str) -> str:
        if private := [found.name for path, found in self.by_path.items() if path[-1] == name]:
            return f" here; {private[0]} is private, and needs its path"
        if close := difflib.get_close_matches(name, list(self._public)[:5000], n=1, cutoff=0.8):
            return f"; did you mean {close[0]}?"
        return "; if another file defines it, give that as --model-data"


@attrs.define
class Definitions:
    events: Names = attrs.field(factory=Names)
    parameters: Names = attrs.field(factory=Names)
    groups: list[tuple[Element, Scope, bool]] = attrs.field(factory=list)
    """Common-cause groups, each with its place and whether that is private."""
    files: list[Path] = attrs.field(factory=list)
    included: list[Path] = attrs.field(factory=list)
    """The files that other files name."""
    remarks: set[str] = attrs.field(factory=set)
    """The kinds of element that were met and that say nothing of the answer."""

    def read(self, path: Path, scope: Scope = (), *, private: bool = False, depth: int = 0) -> None:
        root = read_xml(path, deepest=DEEPEST)
        if not self.files and root.tag.lower() not in _ROOTS:
            raise root.error(f"this is no Open-PSA model: it starts with <{root.tag}>, not <opsa-mef>")
        self.files.append(path)
        self._tidy(root)
        self._collect(root.children if root.tag in _ROOTS else [root], scope, private, depth)

    def _tidy(self, root: Element) -> None:
        """Lowers the tags, and takes out labels, so that every element that is left must be understood."""
        waiting = [root]
        while waiting:
            element = waiting.pop()
            element.tag = element.tag.lower()
            if element.children:
                self.remarks.update(child.tag for child in element.children if child.tag in _REMARKS)
                element.children = [child for child in element.children if child.tag not in _REMARKS]
                waiting += element.children
            _check(element, is_root=element is root and root.tag in _ROOTS)

    def _collect(self, elements: Iterable[Element], scope: Scope, private: bool, depth: int) -> None:
        for element in elements:
            if depth > DEEPEST:
                raise element.error(f"nested deeper than the limit of {DEEPEST}")
            hidden = _is_private(element, private)
            if kind := _KINDS.get(element.tag):
                names = self.parameters if kind == "parameter" else self.events
                names.add(kind, element, scope, private=hidden and bool(scope))
            elif element.tag == "define-ccf-group":
                self.groups.append((element, scope, hidden))
            elif element.tag in ("define-fault-tree", "define-component"):
                self._collect(element.children, (*scope, name_of(element)), hidden, depth + 1)
            elif element.tag == "model-data":
                self._collect(element.children, scope, private, depth + 1)
            elif element.tag == "include":
                self.included.append(self._included(element))
                self.read(self.included[-1], scope, private=private, depth=depth + 1)
            else:
                raise element.error(f"{_quoted(element)} is not a definition of the Open-PSA format")

    def _included(self, element: Element) -> Path:
        name = element.attributes.get("href") or element.require("file")
        pointer = element.attributes.get("xpointer", "")
        if pointer.replace(" ", "") not in ("", "xpointer(/opsa-mef/*)"):
            raise element.error(f"only whole files are included, not {pointer[:60]}")

        path = element.path.parent / name.strip().replace("\\", "/")
        if "://" in name or not any(path.resolve().is_relative_to(file.resolve().parent) for file in self.files):
            raise element.error(f"{name} is not in the model's folder, and only files in it or below are included")
        if not path.is_file():
            raise element.error(f"the included file {name} does not exist")
        if any(path.samefile(other) for other in self.files):
            raise element.error(f"{name} is included twice, or includes itself")
        if len(self.files) >= MOST_FILES:
            raise element.error(f"the model has more than the limit of {MOST_FILES} files")
        return path


def name_of(element: Element) -> str:
    if name := element.require("name").strip():
        return name
    raise element.error(f"the {element.tag} has an empty name")


def in_order(
    starts: Iterable[Definition], needs: Callable[[Definition], Iterable[Definition]], done: set[Definition]
) -> Iterator[Definition]:
    """Adds to `done`, and yields, all that some definitions need, each after its own needs. A cycle is named."""
    for start in starts:
        path = {} if start in done else {start: iter(needs(start))}
        while path:
            last = next(reversed(path))
            needed = next((other for other in path[last] if other not in done), None)
            if needed is None:
                path.popitem()
                done.add(last)
                yield last
            elif needed in path:
                raise last.element.error(f"{needed} depends on itself, in the cycle {_cycle(list(path), needed)}")
            else:
                path[needed] = iter(needs(needed))


def _cycle(path: list[Definition], first: Definition) -> str:
    names = [definition.name for definition in [*path[path.index(first) :], first]]
    return " -> ".join(names if len(names) <= 12 else [*names[:6], "...", *names[-5:]])


def _check(element: Element, *, is_root: bool) -> None:
    """Refuses what the reader would otherwise pass over."""
    tag = element.tag
    if what := _REFUSED.get(tag):
        raise element.error(f"{_quoted(element)} is {what}, which would change the answer and is not supported")
    for attribute in () if is_root else element.attributes:
        is_foreign = " " in attribute  # it has a namespace of its own
        if attribute not in ("name", "role") and attribute not in _ATTRIBUTES.get(tag, ()) and not is_foreign:
            raise element.error(f"<{tag}> has the attribute {attribute}, which the format does not give it")
    if element.text:
        raise element.error(f"<{tag}> holds the text {element.text[:40]!r}; values go in attributes")
    if element.children and tag in _EMPTY:
        raise element.error(f"<{tag}> holds <{element.children[0].tag}>, where the format has nothing")


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role is None:
        return inherited
    if role.strip().lower() not in ("private", "public"):
        raise element.error(f"the role is {role}; it is private or public")
    return role.strip().lower() == "private"


def _quoted(element: Element) -> str:
    return f"<{element.tag}> {element.attributes.get('name', '')}".strip()
