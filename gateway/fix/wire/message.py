"""Reading a framed message, and holding it to the dictionary.

A client sends the same few sequences of tags all day. Each such *shape* is checked once, and one
that keeps coming gets a single regular expression that both checks and extracts all its values.
"""

from __future__ import annotations

import re
from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import mypyc_attr

from ....config.build import COMPILED
from .codec import MAX_BODY, split_fields
from .dictionary import DATA_TAGS, SESSION_KINDS, Dictionary, dictionary_of
from .scanner import Scanner
from .validation import BAD_FORMAT, OUT_OF_RANGE, Invalid, Structure, Tolerance

MAX_FIELDS: Final = 4_000

_USES_BEFORE_COMPILING: Final = 32  # compiling costs as much as reading about fifty messages
_MAX_KEPT_FIELDS: Final = 64
_MAX_SHAPES: Final = 1_000
_MAX_PARSERS: Final = 100


@final
class Shape:
    """A message type and its tags in order, without BeginString, BodyLength and CheckSum.

    A position of -1, for an absent tag, finds the empty value that ends every message's values.
    """

    def __init__(
        self,
        dictionary: Dictionary,
        tolerance: Tolerance,
        begin: bytes,
        kind: bytes,
        tags: list[int],
    ) -> None:
        self.dictionary = dictionary
        self.begin = begin
        self.kind = kind
        self.tags = tags
        self.structure = Structure(dictionary, tolerance, kind, tags)
        self.positions: dict[int, int] = {}
        for position, tag in enumerate(tags):
            self.positions.setdefault(tag, position)
        self.seq_at = self.position(34)
        self.sender_at = self.position(49)
        self.target_at = self.position(56)
        self.stamp_at = self.position(52)
        # An application message that the session need only count.
        self.routine = (
            begin == dictionary.version.begin_string.encode()
            and kind not in SESSION_KINDS
            and 43 not in self.positions
        )
        self.unusual = bool(self.structure.unknown) or 1128 in self.positions
        self.maybe_resent = 97 in self.positions
        self.uses = 0
        self.pattern: re.Pattern[bytes] | None = None
        self.scanner: Scanner | None = None

    def position(self, tag: int) -> int:
        return self.positions.get(tag, -1)

    def compile(self) -> None:
        if self.structure.flaw is not None or any(tag in DATA_TAGS for tag in self.tags):
            return
        self.scanner = Scanner(self.begin, self.kind, self.tags, self.structure.patterns)
        parts = [rb"8=%b\x019=[0-9]++\x0135=%b\x01" % (re.escape(self.begin), re.escape(self.kind))]
        for tag, pattern in zip(self.tags, self.structure.patterns, strict=True):
            parts.append(rb"%d=(%b)\x01" % (tag, pattern.pattern))
        self.pattern = re.compile(b"".join(parts) + rb"10=...\x01()\Z")

    def read(self, raw: bytes) -> tuple[bytes, ...] | None:
        """The values of a sound message of this shape, once it is compiled."""
        if COMPILED and self.scanner is not None:
            return self.scanner.scan(raw)
        match = None if self.pattern is None else self.pattern.match(raw)
        return None if match is None else match.groups()


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Message:
    """An inbound message. Unless it has a `flaw`, every value fits the dictionary."""

    def __init__(
        self, raw: bytes, shape: Shape, values: tuple[bytes, ...], flaw: Invalid | None
    ) -> None:
        self.raw = raw
        self.shape = shape
        self.values = values
        self.flaw = flaw

    @property
    def kind(self) -> bytes:
        return self.shape.kind

    def get(self, tag: int) -> bytes:
        """The tag's first value, or b"" if it is absent."""
        return self.values[self.shape.position(tag)]

    def text(self, tag: int) -> str:
        """Like `get`. Raises Invalid, which the session turns into a Reject, if it is not UTF-8."""
        try:
            return self.get(tag).decode()
        except UnicodeDecodeError:
            raise Invalid(
                BAD_FORMAT, tag, f"{self.shape.dictionary.label(tag)} is not UTF-8"
            ) from None

    def number(self, tag: int) -> int:
        """The value as a count, or -1 if it is absent or something else."""
        value = self.get(tag)
        if value.isdigit() and len(value) <= 48 and len(value.lstrip(b"0")) <= 18:
            return int(value)
        return -1

    def all(self, tag: int) -> list[bytes]:
        return [value for each, value in self.fields() if each == tag]

    def fields(self) -> list[tuple[int, bytes]]:
        return list(zip(self.shape.tags, self.values, strict=False))


@final
class Parser:
    """Reads the messages of one version and dialect. `tolerant` lets unknown tags through."""

    def __init__(
        self, version: str, dialect: str, tolerant: bool, echoed: tuple[int, ...] = ()
    ) -> None:
        self.dictionary = dictionary_of(version, dialect)
        self._tolerance = Tolerance(tolerant or self.dictionary.dialect.passes_unknown_tags, echoed)
        self._shapes: dict[tuple[bytes, bytes, tuple[int, ...]], Shape] = {}
        self._likely: dict[int, Shape] = {}  # the last shape with this length and type
        self._hint_at = len(f"8={self.dictionary.version.begin_string}|9=")

    def parse(self, raw: bytes) -> Message:
        """`raw` comes from the Framer. Raises ValueError if it is garbled all the same."""
        shape = self._likely.get(self._hint(raw))
        if shape is not None and (values := shape.read(raw)) is not None:
            return Message(raw, shape, values, None)
        return self._parse_by_field(raw)

    def _hint(self, raw: bytes) -> int:
        """A word such as `123|35=D`."""
        return read_i64_le(raw, self._hint_at) if len(raw) >= self._hint_at + 8 else 0

    def _parse_by_field(self, raw: bytes) -> Message:
        fields = split_fields(raw, MAX_FIELDS)
        if len(fields) < 4 or fields[-1][0] != 10:
            raise ValueError("a data field's length runs into CheckSum(10)")
        begin, kind, inner = fields[0][1], fields[2][1], fields[3:-1]
        shape = self._shape(begin, kind, [field[0] for field in inner])
        values = [field[1] for field in inner]
        size = fields[1][1]
        if size.isdigit() and int(size) > MAX_BODY:
            text = f"too-large: BodyLength(9) is {int(size)}, and the limit is {MAX_BODY} bytes"
            return Message(raw, shape, (*values, b""), Invalid(OUT_OF_RANGE, 9, text))
        shape.uses += 1
        if shape.uses == _USES_BEFORE_COMPILING:
            shape.compile()
        if shape.pattern is not None:
            if len(self._likely) >= _MAX_SHAPES:
                self._likely.clear()
            self._likely[self._hint(raw)] = shape
            if (read := shape.read(raw)) is not None:
                return Message(raw, shape, read, None)
        return Message(raw, shape, (*values, b""), shape.structure.check(values))

    def _shape(self, begin: bytes, kind: bytes, tags: list[int]) -> Shape:
        key = (begin, kind, tuple(tags))
        shape = self._shapes.get(key)
        if shape is None:
            shape = Shape(self.dictionary, self._tolerance, begin, kind, tags)
            if len(tags) <= _MAX_KEPT_FIELDS and len(kind) <= 2:
                if len(self._shapes) >= _MAX_SHAPES:
                    self._shapes.clear()
                self._shapes[key] = shape
        return shape


_PARSERS: Final[dict[tuple[str, str, bool, tuple[int, ...]], Parser]] = {}


def parser_for(
    version: str, dialect: str = "standard", tolerant: bool = False, echoed: tuple[int, ...] = ()
) -> Parser:
    """Sessions share parsers, and so what those have learnt."""
    key = (version, dialect, tolerant, echoed)
    if key not in _PARSERS:
        if len(_PARSERS) >= _MAX_PARSERS:
            _PARSERS.clear()
        _PARSERS[key] = Parser(version, dialect, tolerant, echoed)
    return _PARSERS[key]
