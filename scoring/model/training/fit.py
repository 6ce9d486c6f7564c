"""The training loop. It saves a checkpoint every few minutes, and goes on from the last."""

import copy
import logging
import random
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional

from scoring.model.pieces import Vocabulary
from scoring.model.training.batches import Batch, batches
from scoring.model.training.dataset import Dataset
from scoring.model.training.labels import HARMS
from scoring.model.training.network import Network, Outputs

log = logging.getLogger(__name__)

_WARM_UP = 0.04
_SHALLOW_WEIGHT = 0.5
_MARKS_WEIGHT = 0.1
# The vectors of a few rows in each batch are held near the pretrained ones. Without that they
# would keep only what the heads need, and a community could teach no category of its own.
_MEANING_ROWS = 3
_MEANING_WEIGHT = 0.6
_STEPS_A_CHECKPOINT = 250


def fit(
    network: Network,
    vocabulary: Vocabulary,
    dataset: Dataset,
    checkpoint: Path,
    *,
    epochs: int,
    bfloat16: bool,
) -> Iterator[int]:
    """Trains, and yields each epoch's number as it ends."""
    original = copy.deepcopy(network).requires_grad_(False)
    original.to(torch.bfloat16 if bfloat16 else torch.float32).deep_head.float()
    heads = [*network.shallow_head.parameters(), *network.deep_head.parameters()]
    body = [*network.norm.parameters(), network.positions.weight, *network.layers.parameters()]
    optimizers = [
        torch.optim.AdamW(
            [{"params": body, "lr": 1e-4}, {"params": heads, "lr": 3e-3}], fused=True
        ),
        torch.optim.SparseAdam(network.pieces.parameters(), lr=6e-4, eps=1e-6),
    ]
    peaks = [[group["lr"] for group in optimizer.param_groups] for optimizer in optimizers]
    parts, first_epoch, first_step = [network, *optimizers], 0, 0
    if checkpoint.exists():
        first_epoch, first_step, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)

    for epoch in range(first_epoch, epochs):
        examples = dataset.epoch(random.Random(epoch))
        packed, average = list(batches(examples, vocabulary)), 0.0
        log.info("Epoch %d: %d texts in %d batches", epoch + 1, len(examples), len(packed))
        for step, batch in islice(enumerate(packed, 1), first_step, None):
            done = (epoch + step / len(packed)) / epochs
            for optimizer, rates in zip(optimizers, peaks, strict=True):
                for group, rate in zip(optimizer.param_groups, rates, strict=True):
                    group["lr"] = rate * max(
                        min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP)), 1e-3
                    )
            with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
                loss = _loss(batch, network(batch), original(batch.first_rows(_MEANING_ROWS)))
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(body + heads, 1.0, foreach=True)
            for optimizer in optimizers:
                optimizer.step()
                optimizer.zero_grad()
            average += (loss.item() - average) / min(step - first_step, 100)
            if step % 50 == 0:
                log.info("%.1f%%, loss %.3f, %.0f s", 100 * done, average, time.process_time())
            if step % _STEPS_A_CHECKPOINT == 0 or step == len(packed):
                partial = checkpoint.with_suffix(".partial")
                torch.save((epoch, step, [part.state_dict() for part in parts]), partial)
                partial.replace(checkpoint)
        first_step = 0
        yield epoch + 1


def _loss(batch: Batch, outputs: Outputs, original: Outputs) -> Tensor:
    # The shallow head also learns the deep one's answers, so that it is unsure where they differ.
    taught = _masked(outputs.shallow, outputs.deep.detach().sigmoid()).sum(1).mean()
    shallow = (_of_labels(outputs.shallow, batch) + taught) / 2
    labels = _of_labels(outputs.deep, batch) + _SHALLOW_WEIGHT * shallow
    marked = _masked(outputs.by_piece[..., : len(HARMS)].amax(2), batch.marks)
    kept = functional.cosine_similarity(outputs.vectors[: len(original.vectors)], original.vectors)
    marks = marked.sum() / len(batch.targets)
    return labels + _MARKS_WEIGHT * marks + _MEANING_WEIGHT * (1 - kept).mean()


def _of_labels(logits: Tensor, batch: Batch) -> Tensor:
    abusive = logits[:, : len(HARMS)].amax(1, keepdim=True)
    return _masked(torch.cat([logits, abusive], 1), batch.targets).sum(1).mean()


def _masked(logits: Tensor, targets: Tensor) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(
        logits, targets.nan_to_num(), reduction="none"
    )
    return losses * ~targets.isnan()
