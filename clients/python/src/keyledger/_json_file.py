"""Reads the JSON of an audit file a value at a time, so that an export of any length fits in memory."""

import codecs
import io
import json
import math
import re
from collections.abc import Iterator
from typing import IO, Any

from .errors import altered, unreadable

Source = bytes | str | IO[bytes]

_CHUNK_BYTES = 256 * 1024
_MAX_VALUE_CHARS = 16 * 1024 * 1024
_SPACE = re.compile(r"[ \t\r\n]*")


def _check_key(key: str, seen: dict[str, Any]) -> None:
    if key in seen or key == "__proto__":
        raise altered(f"An object repeats or misuses the key {key[:80]!r}")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        _check_key(key, result)
        result[key] = value
    return result


def _number(text: str) -> int | float:
    """RFC 8785 knows only doubles, so 1, 1.0 and 1e0 are one number."""
    value = float(text)
    if not math.isfinite(value):
        raise unreadable("The file holds a number that is not finite")
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_int=_number, parse_float=_number, parse_constant=_number
)


def _text_of(stream: IO[bytes]) -> Iterator[str]:
    chunk = stream.read(1) + stream.read(1)
    # Without a byte-order mark, UTF-16 shows in the zero half of the first character, which is ASCII.
    if chunk in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    else:
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(chunk.find(0), "utf-8-sig")
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while chunk:
            yield decoder.decode(chunk)
            chunk = stream.read(_CHUNK_BYTES)
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise unreadable("The file is neither UTF-8 nor UTF-16") from None


class JsonFile:
    """A file that holds one JSON object."""

    def __init__(self, source: Source) -> None:
        if isinstance(source, str):
            source = source.encode(errors="surrogatepass")
        self._chunks = _text_of(io.BytesIO(source) if isinstance(source, bytes) else source)
        self._text = ""
        self._at = 0

    def fields(self) -> Iterator[str]:
        """The object's keys. After each, take its value with `value` or `items`."""
        seen: dict[str, Any] = {}
        for _ in self._members("{", "}"):
            key = self.value()
            if not isinstance(key, str):
                raise unreadable("The file is not JSON: a key is not a string")
            _check_key(key, seen)
            seen[key] = None
            self._expect(":")
            yield key
        if self._peek():
            raise unreadable("The file goes on after its JSON")

    def items(self) -> Iterator[Any]:
        for _ in self._members("[", "]"):
            yield self.value()

    def value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if not self._read_more():
                    raise unreadable(f"The file is not JSON: {error.msg}") from None
            except RecursionError:
                raise unreadable("The file is nested too deeply") from None
            else:
                # A number that the chunk cut short, as in "1e+", would parse as another.
                if len(self._text) - end > 2 or not self._read_more():
                    self._at = end
                    return value

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        if self._peek() != closing:
            yield
            while self._peek() == ",":
                self._at += 1
                yield
        self._expect(closing)

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise unreadable(f"The file is not the expected JSON: {mark!r} is missing")
        self._at += 1

    def _peek(self) -> str:
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        if len(self._text) - self._at > _MAX_VALUE_CHARS:
            raise unreadable(f"The file is not JSON, or has a value of over {_MAX_VALUE_CHARS} characters")
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._text, self._at = self._text[self._at :] + chunk, 0
        return chunk is not None
