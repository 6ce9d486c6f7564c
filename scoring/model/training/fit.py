"""The training loop."""

import logging
import time
from collections.abc import Iterator

import torch
from torch import Tensor
from torch.nn import functional

from scoring.model.training.augment import Augmenter
from scoring.model.training.batches import Batch, batches
from scoring.model.training.dataset import Dataset
from scoring.model.training.labels import HARMS
from scoring.model.training.network import Network
from scoring.model.words import Vocabulary

log = logging.getLogger(__name__)

_WARM_UP = 0.04
_MARKS_WEIGHT = 0.3
_GLANCE_WEIGHT = 0.5


def fit(
    network: Network,
    vocabulary: Vocabulary,
    dataset: Dataset,
    augment: Augmenter,
    *,
    epochs: int,
    bfloat16: bool,
) -> Iterator[int]:
    """Trains, and yields each epoch's number as it ends."""
    head = [*network.widen.parameters()]
    body = [*network.norm.parameters(), network.positions]
    for stage in (network.glance, network.closer):
        head += stage.head.parameters()
        body += stage.layers.parameters()
    optimizers = [
        torch.optim.AdamW([{"params": body, "lr": 2e-4}, {"params": head, "lr": 1e-3}], fused=True),
        torch.optim.SparseAdam(
            [{"params": [network.pieces], "lr": 7e-4}, {"params": [network.spelling], "lr": 2e-3}],
            eps=1e-6,
        ),
    ]
    rates = [(group, group["lr"]) for optimizer in optimizers for group in optimizer.param_groups]
    for epoch in range(epochs):
        examples, seen, average = dataset.epoch(augment), 0, 1.0
        log.info("Epoch %d: %d texts", epoch + 1, len(examples))
        for step, (batch, size) in enumerate(batches(examples, vocabulary)):
            seen += size
            done = (epoch + seen / len(examples)) / epochs
            for group, rate in rates:
                group["lr"] = rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
            with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
                glance, closer = network(batch)
            loss = _loss(batch, *closer) + _GLANCE_WEIGHT * _loss(batch, *glance)
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(body + head, 1.0, foreach=True)
            for optimizer in optimizers:
                optimizer.step()
                optimizer.zero_grad()
            average += (loss.item() - average) / min(step + 1, 100)
            if step % 200 == 0:
                log.info(
                    "%.0f%%, loss %.3f, %.0f s of CPU", 100 * done, average, time.process_time()
                )
        yield epoch + 1


def _loss(batch: Batch, by_text: Tensor, by_word: Tensor) -> Tensor:
    abusive = by_text[:, : len(HARMS)].amax(1, keepdim=True)
    texts = _masked(torch.cat([by_text, abusive], 1), batch.targets)
    marked = _masked(by_word[..., : len(HARMS)].amax(2), batch.marks)
    words_marked = (~batch.marks.isnan()).sum(1).clamp(min=1)
    return (texts.sum(1) + _MARKS_WEIGHT * marked.sum(1) / words_marked.sqrt()).mean()


def _masked(logits: Tensor, targets: Tensor) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(
        logits, targets.nan_to_num(), reduction="none"
    )
    return losses * ~targets.isnan()
