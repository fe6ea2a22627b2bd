"""The one XML reader. Entities are refused, so a small file cannot expand or reach for another."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._foreign import refuse_foreign_data
from mcfkit.inputs._reading import without_collection
from mcfkit.inputs._text import decode, read_bytes

MOST_ELEMENTS = 5_000_000
_LONGEST_DEFAULT = 100

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,30})""", re.IGNORECASE)
_UNICODE = re.compile(r"utf|ucs|unicode|(us-)?ascii", re.IGNORECASE)


@attrs.define(eq=False, repr=False, weakref_slot=False)
class Element:
    """An XML element, with the place where it starts."""

    tag: str
    """Its name without the namespace."""
    namespace: str
    attributes: dict[str, str]
    """One in a namespace is named by the namespace, a space and its own name."""
    path: Path
    line: int
    text: str = ""
    """The text that stands directly in it, trimmed."""
    children: list[Element] = attrs.field(factory=list)

    def find(self, tag: str) -> Element | None:
        """The first child with this tag."""
        return next((child for child in self.children if child.tag == tag), None)

    def findall(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def findtext(self, tag: str, default: str = "") -> str:
        child = self.find(tag)
        return default if child is None else child.text

    def walk(self) -> Iterator[Element]:
        """Itself and all that it holds, in the file's order."""
        waiting = [self]
        while waiting:
            element = waiting.pop()
            yield element
            waiting.extend(reversed(element.children))

    def require(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.error(f"the {self.tag} has no {attribute}")
        return self.attributes[attribute]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {cause}")


def read_xml(path: Path, *, deepest: int = 100) -> Element:
    """The root of an XML file, which may be gzipped and in any encoding that it declares."""
    data = read_bytes(path)
    if not data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<?xml"):
        refuse_foreign_data(data, path)
    return parse_xml(data, path, deepest)


def parse_xml(data: bytes, path: Path, deepest: int = 100) -> Element:
    text = _decode(data, path)
    if text.count("<") - text.count("</") > MOST_ELEMENTS:
        raise InputError(f"{path} has more than the limit of {MOST_ELEMENTS:,} XML elements")

    content = text.lstrip()  # a declaration must come first, but people paste it below an empty line
    builder = _Builder(path, deepest, text.count("\n", 0, len(text) - len(content)))
    with without_collection():
        return builder.build(content)


def _decode(data: bytes, path: Path) -> str:
    """An editor may save a file in another encoding than it declares, so valid UTF-8 is taken as that."""
    declared = _DECLARED.match(data)
    if declared is None or _UNICODE.match(name := declared[1].decode()):
        return decode(data, path)

    with contextlib.suppress(UnicodeDecodeError):
        if b"\x1b" not in data:  # ISO-2022 passes for ASCII
            return data.decode("utf-8")
    try:
        return data.decode(name).encode("utf-8").decode("utf-8")
    except LookupError:
        raise InputError(f"{path}, line 1: the encoding {name} is not known; save the file as UTF-8") from None
    except ValueError:
        raise InputError(f"{path} is not valid {name}, as it declares; save it as UTF-8") from None


class _Builder:
    def __init__(self, path: Path, deepest: int, skipped_lines: int) -> None:
        self._path = path
        self._deepest = deepest
        self._skipped_lines = skipped_lines
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._open = [Element("", "", {}, path, 0)]
        self._texts: list[list[str]] = [[]]
        self._names: dict[str, tuple[str, str, str]] = {}

    def build(self, content: str) -> Element:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda text: self._texts[-1].append(text)
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._refuse_default
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            line = error.lineno + self._skipped_lines
            raise InputError(f"{self._path}, line {line}: {expat.ErrorString(error.code)}") from None
        return self._open[0].children[0]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) > self._deepest:
            self._refuse(f"nested deeper than the limit of {self._deepest}")
        if name not in self._names:
            self._names[name] = name.rpartition(" ")
        namespace, _, tag = self._names[name]

        element = Element(tag, namespace, attributes, self._path, self._parser.CurrentLineNumber + self._skipped_lines)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._texts.append([])

    def _end(self, name: str) -> None:
        self._open.pop().text = "".join(self._texts.pop()).strip()

    def _refuse_entity(self, *details: object) -> None:
        self._refuse("XML entities are not accepted")

    def _refuse_default(self, tag: str, attribute: str, kind: str, default: str | None, required: int) -> None:
        """A default is copied into every element, so a long one expands as an entity does."""
        if default is not None and len(default) > _LONGEST_DEFAULT:
            self._refuse(f"the default of {attribute} is longer than the limit of {_LONGEST_DEFAULT} characters")

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._path}, line {self._parser.CurrentLineNumber + self._skipped_lines}: {cause}")
