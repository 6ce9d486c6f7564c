"""Trains the first stage, on the labels that trained the encoder and on its pieces' vectors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from scoring.model.pieces import Vocabulary
from scoring.model.training.labels import HARMS, SIGNS, Example

_FEATURES = 32
_BATCH = 512
_MATTERS_FROM = 0.3
# To pass over one of the graver harms costs this many times as much as to pass over an insult.
_GRAVE_WEIGHT = 3.0
_GRAVE = ("threat", "self_harm", "blackmail", "doxxing", "at_risk", "scam", *SIGNS)


class _Stage(nn.Module):
    """Features come from the encoder's vectors, so that a piece never trained on has them too."""

    def __init__(self, vectors: Tensor) -> None:
        super().__init__()
        self.vectors = functional.layer_norm(vectors.detach(), vectors.shape[1:])
        self.project = nn.Sequential(
            nn.Linear(vectors.shape[1], 128), nn.GELU(), nn.Linear(128, _FEATURES)
        )
        self.own = nn.Embedding(len(vectors), _FEATURES, sparse=True)
        self.head = nn.Linear(2 * _FEATURES, 1)
        nn.init.zeros_(self.own.weight)

    def features(self, ids: Tensor) -> Tensor:
        return torch.as_tensor(self.project(self.vectors[ids]) + self.own(ids))

    def forward(self, texts: Sequence[Sequence[int]]) -> Tensor:
        ids, places = torch.tensor([x for text in texts for x in text]).unique(return_inverse=True)
        starts = torch.tensor([0, *map(len, texts[:-1])]).cumsum(0)
        features = self.features(ids)
        pooled = [
            functional.embedding_bag(places, features, starts, mode=x) for x in ("max", "mean")
        ]
        return torch.as_tensor(self.head(torch.cat(pooled, 1))[:, 0])


def train_first_stage(
    examples: Sequence[Example], vocabulary: Vocabulary, vectors: Tensor, path: Path
) -> None:
    stage = _Stage(vectors)
    dense = [*stage.project.parameters(), *stage.head.parameters()]
    optimizers = [torch.optim.AdamW(dense, 3e-3), torch.optim.SparseAdam([stage.own.weight], 5e-3)]
    rows = [(ids, example) for example in examples if (ids := vocabulary.ids(example.text))]
    steps = range(0, len(rows), _BATCH)
    schedules = [torch.optim.lr_scheduler.LinearLR(x, 1, 0.02, len(steps)) for x in optimizers]
    for at in steps:
        texts, batch = zip(*rows[at : at + _BATCH], strict=True)
        targets, weights = torch.tensor([_target(example) for example in batch]).T
        loss = functional.binary_cross_entropy_with_logits(stage(texts), targets, weights)
        torch.autograd.backward(loss)
        for optimizer, schedule in zip(optimizers, schedules, strict=True):
            optimizer.step()
            optimizer.zero_grad()
            schedule.step()
    with torch.no_grad():
        features = stage.features(torch.arange(len(vectors))).numpy()
        scales = np.abs(features).max(0) / 127
        np.savez(
            path,
            features=np.rint(features / scales).astype(np.int8),
            weights=stage.head.weight.numpy().reshape(2, _FEATURES) * scales,
            bias=stage.head.bias.numpy()[0],
        )


def _target(example: Example) -> tuple[float, float]:
    """Whether it matters, and its weight. A text that may hide an unlabelled harm has none."""
    found = {name for name, value in example.labels.items() if value >= _MATTERS_FROM}
    if found - {"profanity"}:
        return 1.0, 1.0 if found.isdisjoint(_GRAVE) else _GRAVE_WEIGHT
    return 0.0, float(example.labels.keys() >= set(HARMS))
