"""How a process is configured. Each field is the environment variable FLEXRAMP_<NAME>."""

from pathlib import Path
from typing import Any, Literal, TypeAlias

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from flexramp.contracts.base import StudyId
from flexramp.errors import Fault, InputError, refuse

Service: TypeAlias = Literal["requirements", "market", "settlement", "publication", "simulation"]
SERVICES: tuple[Service, ...] = (
    "requirements",
    "market",
    "settlement",
    "publication",
    "simulation",
)
Topic: TypeAlias = Literal["requirements", "pass-groups", "run"]

_SUBSCRIBERS: dict[Topic, list[Service]] = {
    "requirements": ["market"],
    "pass-groups": ["market", "settlement"],
    "run": ["settlement", "requirements"],
}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FLEXRAMP_", env_ignore_empty=True, use_attribute_docstrings=True
    )

    home: Path = Field(default_factory=lambda: user_data_path("flexramp"))
    """The folder of the embedded database and the first key."""
    database_url: SecretStr | None = None
    """A Postgres URL, in place of the embedded server."""
    postgres_programs: Path | None = None
    """The folder of the embedded server's initdb and postgres. By default they are looked for."""
    study: StudyId = "live"
    """The study that /oasisapi, /cmri/v1 and the console serve."""

    url: str | None = None
    """Where the services are reached. By default this server itself, or port 8000."""
    requirements_url: str | None = None
    market_url: str | None = None
    settlement_url: str | None = None
    publication_url: str | None = None
    simulation_url: str | None = None
    subscribers: dict[Topic, list[Service]] = _SUBSCRIBERS
    """The services that receive each broadcast, as JSON."""
    call_timeout_seconds: float = Field(120, gt=0)
    """How long one service waits for another's reply."""

    worker_concurrency: int = Field(2, ge=1, le=64)
    """The calculations that one worker runs at once."""
    job_attempts: int = Field(5, ge=1)
    """How many times in a row a job may fail before it stops."""
    job_retention_days: int = Field(7, ge=1)
    """How long succeeded jobs and idempotent replies are kept."""

    oasis_throttle_seconds: float = Field(0, ge=0)
    """The least time between two OASIS requests of one client; 0 is no throttling."""
    oasis_max_nodes: int = Field(100, ge=1)
    """The most nodes that one OASIS request may name."""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().absolute()

    @field_validator("postgres_programs")
    @classmethod
    def _resolved(cls, folder: Path | None) -> Path | None:
        return folder and folder.expanduser().resolve()

    def url_of(self, service: str) -> str:
        own: str | None = getattr(self, f"{service}_url", None)
        return (own or self.url or "http://127.0.0.1:8000").rstrip("/")


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings, under each of `overrides` that is not None."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except SettingsError as error:
        raise InputError(f"A FLEXRAMP_ setting is not valid JSON: {error}.") from None
    except ValidationError as error:
        # The values are left out: one of them may hold a password.
        found = [Fault(f"FLEXRAMP_{e['loc'][0]}".upper(), e["msg"]) for e in error.errors()]
        refuse("The configuration", found)
        raise
