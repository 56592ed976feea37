"""What a row of the benchmark gives."""

from dataclasses import dataclass


class BenchError(Exception):
    """A row cannot give a true figure. The message names the cause and the fix."""


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str
    met: bool

    @property
    def cells(self) -> tuple[str, str, str, str]:
        return self.what, self.measured, self.target, "met" if self.met else "MISSED"
