from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    FINE = "ok"
    NOTE = "note"  # It works, and should be otherwise in production.
    FAULT = "FAULT"


@dataclass(frozen=True)
class Finding:
    level: Level
    text: str
    fix: str = ""


def fine(text: str) -> Finding:
    return Finding(Level.FINE, text)


def note(text: str, fix: str) -> Finding:
    return Finding(Level.NOTE, text, fix)


def fault(text: str, fix: str) -> Finding:
    return Finding(Level.FAULT, text, fix)
