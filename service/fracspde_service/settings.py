"""Settings, read from FRACSPDE_* environment variables."""

import logging
from ipaddress import ip_address
from logging.handlers import WatchedFileHandler
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from fracspde_service.errors import SetupError
from fracspde_solver.input.limits import Limits


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def _names_by_secret(tokens: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for position, entry in enumerate(filter(str.strip, tokens.split(",")), start=1):
        name, _, secret = (part.strip() for part in entry.partition(":"))
        if not (0 < len(name) <= 200 and secret):
            raise ValueError(f"entry {position} is not of the form name:secret")
        if names.setdefault(secret, name) != name:
            raise ValueError(f"entry {position} repeats another name's secret")
    if tokens.strip() and not names:
        raise ValueError("it holds no name:secret entry")
    return names


class Settings(Limits):
    model_config = SettingsConfigDict(hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("fracspde", appauthor=False))
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    lease_seconds: float = Field(15, ge=0.1, le=86_400)
    leg_seconds: float = Field(3, gt=0, le=86_400)
    threads: int = Field(1, ge=1, le=1024)
    api_tokens: SecretStr = SecretStr("")
    allowed_hosts: str = ""
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)] = "INFO"
    max_body_bytes: int = Field(256 * 1024, ge=1)
    max_unfinished_jobs: int = Field(10_000, ge=1)

    @field_validator("api_tokens")
    @classmethod
    def _tokens_are_readable(cls, tokens: SecretStr) -> SecretStr:
        _names_by_secret(tokens.get_secret_value())
        return tokens

    @classmethod
    def load(cls, data_dir: Path | None = None) -> "Settings":
        try:
            return cls(data_dir=data_dir) if data_dir else cls()
        except ValidationError as error:
            faults = (f"FRACSPDE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
            raise SetupError("\n".join(faults).replace("Value error, ", "")) from None

    @property
    def names_by_secret(self) -> dict[str, str]:
        return _names_by_secret(self.api_tokens.get_secret_value())

    @property
    def sql_url(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir.expanduser().resolve() / "fracspde.sqlite3"))
        try:
            url = make_url(self.database_url.get_secret_value().strip())
        except (ArgumentError, ValueError):
            raise SetupError("FRACSPDE_DATABASE_URL is not a URL such as postgresql://user:secret@host/name.") from None
        if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
            raise SetupError("FRACSPDE_DATABASE_URL names an in-memory database, which workers cannot share.")
        return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgresql", "postgres") else url

    def start_logging(self, file: str | None = None) -> None:
        """To standard error, or from now on to a file, which is opened again if it is rotated."""
        handlers = [WatchedFileHandler(file, encoding="utf-8")] if file else None
        layout = "%(asctime)s %(levelname)s [%(process)d] %(message)s"
        logging.basicConfig(format=layout, level=logging.WARNING, handlers=handlers, force=bool(file))
        logging.getLogger("fracspde").setLevel(self.log_level)
