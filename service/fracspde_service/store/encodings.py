"""Text in a PostgreSQL database whose encoding, such as LATIN1, lacks some letters. JSON is stored as ASCII anyway."""

import codecs
import hashlib
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Dialect, Engine, String, Text, TypeDecorator, event

_PYTHON_NAMES = {"SQL_ASCII": "utf-8", "KOI8R": "koi8-r", "KOI8U": "koi8-u"}
_CODECS: WeakKeyDictionary[Dialect, str] = WeakKeyDictionary()


def _codec(server_encoding: str) -> str:
    try:
        return codecs.lookup(_PYTHON_NAMES.get(server_encoding, server_encoding.replace("WIN", "cp"))).name
    except LookupError:
        return "ascii"


def watch_encoding(engine: Engine) -> None:
    def remember(connection: Any, record: Any) -> None:
        _CODECS[engine.dialect] = _codec(connection.info.parameter_status("server_encoding"))

    event.listen(engine, "connect", remember)


def _escaped(text: str, dialect: Dialect) -> str:
    codec = _CODECS.get(dialect, "utf-8")
    return text.encode(codec, "backslashreplace").decode(codec)


class Key(TypeDecorator[str]):
    """Text that is only ever compared. If the database cannot hold it, its digest stands in."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        if value is None or _escaped(value, dialect) == value:
            return value
        return f"sha256:{hashlib.sha256(value.encode(errors='backslashreplace')).hexdigest()}"


class Message(TypeDecorator[str]):
    """Text for people. A letter that the database cannot hold is escaped."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _escaped(value, dialect)
