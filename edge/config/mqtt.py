"""A profile's `[mqtt]` table."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from edge.config.names import DEFAULT_PORT, check_host
from edge.config.table import FilePath, Table


class TlsConfig(Table):
    ca_file: FilePath | None = None
    """Without it, the system's authorities are trusted."""
    cert_file: FilePath | None = None
    key_file: FilePath | None = None

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if (self.cert_file is None) != (self.key_file is None):
            raise ValueError("give both cert_file and key_file, or neither")
        return self


class MqttConfig(Table):
    host: Annotated[str, AfterValidator(check_host)]
    port: int = Field(default=DEFAULT_PORT, ge=1, le=65535)
    keepalive_s: int = Field(default=10, ge=1, le=600)
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    tls: TlsConfig | None = None
    username: str | None = Field(default=None, min_length=1, max_length=256)
    password_file: FilePath | None = None
    echo: bool = False
    """Count a message as delivered only once the broker has sent it back."""
    commands: bool = False
    bridged: bool = False
    """The broker passes messages on, and the link is lost while its bridge is down."""
    outbox_mb: float = Field(default=32, ge=0.01, le=256)

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username; add one")
        return self

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
