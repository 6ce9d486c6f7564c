"""A policy's reference to what was learned from people's words, loaded on first use."""

import json
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING
from uuid import UUID

from moderation.policy.models import LearnedModel
from scoring import ExampleLine, Message, Opinion, Policy, Reading

if TYPE_CHECKING:
    from scoring.learning import CommunityModel

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Learned:
    id: int

    @property
    def model(self) -> "CommunityModel | None":
        """None if it is damaged, or was learned on the weights of another release."""
        return _load(self.id)

    @property
    def uses_context(self) -> bool:
        return bool(self.model and self.model.uses_context)

    def reread(
        self, policy: Policy, messages: Sequence[Message], rows: Sequence[int]
    ) -> Mapping[int, Reading]:
        return self.model.reread(policy, messages, rows) if self.model else {}

    def opinions(
        self, messages: Sequence[Message], readings: Sequence[Reading]
    ) -> Sequence[Opinion | None]:
        return self.model.opinions(messages, readings) if self.model else [None] * len(messages)


@dataclass(frozen=True)
class TaughtLines:
    id: int

    @property
    def lines(self) -> tuple[ExampleLine, ...]:
        return tuple(_lines(self.id).values())

    @property
    def labels(self) -> Collection[UUID]:
        """The fingerprints of the labels that the lines were copied from."""
        return _lines(self.id).keys()

    @staticmethod
    def dump(lines: Mapping[UUID, ExampleLine]) -> bytes:
        return json.dumps({label.hex: line for label, line in lines.items()}).encode()


def with_only(policy: Policy, held: Collection[int], fallback: Policy | None = None) -> Policy:
    """Taught lines that are not among those `held` give way to the fallback's, or to none."""
    others = {each.name: each.taught for each in fallback.own_categories} if fallback else {}
    categories = (
        replace(each, taught=others.get(each.name))
        if each.taught and each.taught.id not in held
        else each
        for each in policy.own_categories
    )
    return replace(policy, own_categories=tuple(categories))


def model_id(policy: Policy) -> int | None:
    return policy.community.id if isinstance(policy.community, Learned) else None


@lru_cache(maxsize=8)
def _load(id_: int) -> "CommunityModel | None":
    from scoring.learning import CommunityModel, ModelError  # Slow to import, and often unused.

    try:
        return CommunityModel.from_bytes(LearnedModel.objects.get(pk=id_).data)
    except (LearnedModel.DoesNotExist, ModelError):
        logger.warning("Community model %s cannot be loaded, so it changes no score.", id_)
        return None


@lru_cache(maxsize=64)
def _lines(id_: int) -> Mapping[UUID, ExampleLine]:
    stored = LearnedModel.objects.filter(pk=id_).first()
    lines = json.loads((stored and stored.data) or "{}")
    return {UUID(label): ExampleLine(*line) for label, line in lines.items()}
