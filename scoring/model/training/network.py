"""The encoder in torch: BERT's layers over packed rows, with a head after three and after all."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from scoring.model.pieces import WINDOW
from scoring.model.training.batches import Batch
from scoring.model.training.labels import OUTPUTS

WIDTH = 384
HEADS = 12
LAYERS = 12
SHALLOW_LAYERS = 3


class Outputs(NamedTuple):
    """Scores are logits. The shallow ones of a text are the soft maximum of its pieces'."""

    by_piece: Tensor
    shallow: Tensor
    vectors: Tensor
    deep: Tensor


class Layer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.qkv = nn.Linear(WIDTH, 3 * WIDTH)
        self.merge = nn.Linear(WIDTH, WIDTH)
        self.merge_norm = nn.LayerNorm(WIDTH, 1e-12)
        self.up = nn.Linear(WIDTH, 4 * WIDTH)
        self.down = nn.Linear(4 * WIDTH, WIDTH)
        self.down_norm = nn.LayerNorm(WIDTH, 1e-12)

    def forward(self, hidden: Tensor, mask: Tensor) -> Tensor:
        # Written out, since torch's fused attention is many times slower to train on a processor.
        qkv = self.qkv(hidden).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        queries, keys, values = qkv.contiguous()
        scores = (queries * (WIDTH // HEADS) ** -0.5) @ keys.transpose(2, 3) + mask
        seen = (scores.softmax(3) @ values).transpose(1, 2).flatten(2)
        hidden = self.merge_norm(hidden + self.merge(seen))
        return self.down_norm(hidden + self.down(functional.gelu(self.up(hidden))))


class Network(nn.Module):
    def __init__(self, pieces: int) -> None:
        super().__init__()
        self.pieces = nn.Embedding(pieces, WIDTH, sparse=True)
        self.positions = nn.Embedding(WINDOW, WIDTH)
        self.norm = nn.LayerNorm(WIDTH, 1e-12)
        self.layers = nn.ModuleList(Layer() for _ in range(LAYERS))
        self.shallow_head = nn.Linear(WIDTH, len(OUTPUTS))
        self.deep_head = nn.Linear(WIDTH, len(OUTPUTS))
        for head in (self.shallow_head, self.deep_head):
            nn.init.zeros_(head.weight)
            nn.init.constant_(head.bias, -4)  # Every output is rare.

    def forward(self, batch: Batch) -> Outputs:
        owners = batch.owners
        hidden = self.norm(self.pieces(batch.ids) + self.positions(batch.positions))
        if torch.is_autocast_enabled("cpu"):
            hidden = hidden.bfloat16()
        mask = (owners[:, None, :, None] != owners[:, None, None, :]).to(hidden.dtype) * -1e4
        for number, layer in enumerate(self.layers, 1):
            hidden = layer(hidden, mask)
            if number == SHALLOW_LAYERS:
                by_piece = self.shallow_head(hidden).float()
        with torch.autocast("cpu", enabled=False):
            texts = torch.arange(1, len(batch.targets) + 1)[:, None]
            member = (owners.flatten() == texts).float()
            vectors = member @ hidden.flatten(0, 1).float() / member.sum(1, keepdim=True)
            # The start of a text is no word, so it cannot be the one that carries the score.
            logits = by_piece.flatten(0, 1)
            shares = logits.clamp(-30, 30).exp() * (batch.positions.flatten() > 0)[:, None]
            shallow = member @ (shares * logits) / (member @ shares).clamp(min=1e-20)
            return Outputs(by_piece, shallow, vectors, self.deep_head(vectors))
