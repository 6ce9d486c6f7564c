"""The folder that `upstander learn` writes: a community model, categories' examples, or both."""

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from django.core.management.base import CommandError

from scoring import ExampleLine, OwnCategory, Policy, learning
from scoring.languages import LANGUAGES
from scoring.own.category import NAME_PATTERN

if TYPE_CHECKING:
    from scoring.learning import CommunityModel

_MODEL = "model.bin"
_REPORT = "report.json"
_CATEGORIES = "categories.json"


def read_policy(folder: Path) -> Policy:
    stored, examples = _read(folder / _MODEL), _examples(folder)
    if stored is None and not examples:
        raise CommandError(f"{folder} holds no model. Make one with `upstander learn`.")
    try:
        model = None if stored is None else learning.CommunityModel.from_bytes(stored)
    except learning.ModelError as error:
        raise CommandError(f"{folder}: {error}") from None
    own = tuple(
        OwnCategory(name, name.replace("_", " ").capitalize(), examples=lines)
        for name, lines in examples.items()
    )
    languages = model.languages if model else tuple(LANGUAGES)
    return Policy(languages=languages, community=model, own_categories=own)


def save_model(folder: Path, model: "CommunityModel") -> None:
    _write(folder / _MODEL, model.to_bytes())
    _write(folder / _REPORT, json.dumps(asdict(model.report), indent=2).encode())


def save_category(folder: Path, name: str, lines: Sequence[ExampleLine]) -> None:
    """The folder's other categories stay."""
    every = _examples(folder) | {name: tuple(lines)}
    document = {key: [line._asdict() for line in own] for key, own in every.items()}
    _write(folder / _CATEGORIES, json.dumps(document, indent=2).encode())


def _examples(folder: Path) -> dict[str, tuple[ExampleLine, ...]]:
    if (stored := _read(folder / _CATEGORIES)) is None:
        return {}
    damaged = CommandError(f"{folder / _CATEGORIES} is damaged. Delete it, and learn again.")
    try:
        document = json.loads(stored)
        every = {name: tuple(ExampleLine(**x) for x in own) for name, own in document.items()}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise damaged from None
    kinds = {(type(text), type(label)) for own in every.values() for text, label in own}
    if kinds - {(str, bool)} or not all(re.fullmatch(NAME_PATTERN, name) for name in every):
        raise damaged
    return every


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, and for its owner alone: it was learned from people's words."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
