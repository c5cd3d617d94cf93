"""One line of the doctor's report."""

from typing import NamedTuple

REINSTALL = "Close Excel and run: xl-schnieper addin install"
ISSUES_PAGE = "the Issues page of the repository that xl-schnieper came from"


class Check(NamedTuple):
    finding: str
    cure: str | None = None
    """None when all is well."""
    is_warning: bool = False
    """The add-in may work all the same, so the other checks go on and the doctor does not fail."""

    @property
    def is_fault(self) -> bool:
        return bool(self.cure) and not self.is_warning

    def __str__(self) -> str:
        if not self.cure:
            return f"ok       {self.finding}"
        return f"{'WARNING' if self.is_warning else 'FAULT':9}{self.finding}\n{'':9}{self.cure}"
