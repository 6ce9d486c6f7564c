from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    FINE = "ok"
    NOTE = "note"  # It works, and should be otherwise in production.
    FAULT = "FAULT"


@dataclass(frozen=True)
class CheckResult:
    level: Level
    text: str
    fix: str = ""


def fine(text: str) -> CheckResult:
    return CheckResult(Level.FINE, text)


def note(text: str, fix: str) -> CheckResult:
    return CheckResult(Level.NOTE, text, fix)


def fault(text: str, fix: str) -> CheckResult:
    return CheckResult(Level.FAULT, text, fix)
