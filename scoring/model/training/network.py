"""The network in torch. export.py writes the same arithmetic as an ONNX graph."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from scoring.model.training.batches import ROW, Bag, Batch
from scoring.model.training.labels import CATEGORIES
from scoring.model.training.pretrained import INNER_WIDTH, Start
from scoring.model.words import SPELLING_BUCKETS

WIDTH = 384
HEADS = 12
SPELLING_WIDTH = 64
LAYERS = 6
GLANCE_LAYERS = 2


class Layer(nn.Module):
    """A BERT layer whose [CLS] and [SEP] are two learned keys and values, and so cost nothing."""

    def __init__(self, start: Start, index: int) -> None:
        super().__init__()
        self.qkv = nn.Linear(WIDTH, 3 * WIDTH)
        self.merge = nn.Linear(WIDTH, WIDTH)
        self.merge_norm = nn.LayerNorm(WIDTH, eps=1e-12)
        self.up = nn.Linear(WIDTH, INNER_WIDTH)
        self.down = nn.Linear(INNER_WIDTH, WIDTH)
        self.down_norm = nn.LayerNorm(WIDTH, eps=1e-12)
        sources = {
            "qkv": [f"attention.self.{part}" for part in ("query", "key", "value")],
            "merge": ["attention.output.dense"],
            "merge_norm": ["attention.output.LayerNorm"],
            "up": ["intermediate.dense"],
            "down": ["output.dense"],
            "down_norm": ["output.LayerNorm"],
        }
        self.load_state_dict(
            {
                f"{name}.{kind}": torch.cat(
                    [start.state[f"encoder.layer.{index}.{part}.{kind}"] for part in parts]
                )
                for name, parts in sources.items()
                for kind in ("weight", "bias")
            }
        )
        _, keys, values = _heads(self.qkv(start.sinks[index][None]).detach())
        self.sink_keys = nn.Parameter(keys.contiguous())
        self.sink_values = nn.Parameter(values.contiguous())

    def forward(self, hidden: Tensor, visible: Tensor) -> Tensor:
        queries, keys, values = _heads(self.qkv(hidden))
        keys = torch.cat([self.sink_keys.expand(len(hidden), -1, -1, -1), keys], 2)
        values = torch.cat([self.sink_values.expand(len(hidden), -1, -1, -1), values], 2)
        seen = functional.scaled_dot_product_attention(queries, keys, values, visible)
        hidden = self.merge_norm(hidden + self.merge(seen.transpose(1, 2).flatten(2)))
        return self.down_norm(hidden + self.down(functional.gelu(self.up(hidden))))


class Stage(nn.Module):
    def __init__(self, start: Start, layers: range) -> None:
        super().__init__()
        self.layers = nn.ModuleList(Layer(start, index) for index in layers)
        self.head = nn.Linear(WIDTH, len(CATEGORIES))
        nn.init.constant_(self.head.bias, -3.0)


class Network(nn.Module):
    """Gives two verdicts: at a glance, after its first layers, and on a closer look, after all."""

    def __init__(self, start: Start) -> None:
        super().__init__()
        self.pieces = nn.Parameter(start.pieces.clone())
        self.spelling = nn.Parameter(torch.zeros(SPELLING_BUCKETS, SPELLING_WIDTH))
        self.widen = nn.Linear(SPELLING_WIDTH, WIDTH)
        nn.init.zeros_(self.widen.bias)
        self.positions = nn.Parameter(
            start.state["embeddings.position_embeddings.weight"][1 : ROW + 1]
            + start.state["embeddings.token_type_embeddings.weight"][0]
        )
        self.norm = nn.LayerNorm(WIDTH, eps=1e-12)
        self.norm.load_state_dict(
            {kind: start.state[f"embeddings.LayerNorm.{kind}"] for kind in ("weight", "bias")}
        )
        self.glance = Stage(start, range(GLANCE_LAYERS))
        self.closer = Stage(start, range(GLANCE_LAYERS, LAYERS))

    def forward(self, batch: Batch) -> list[tuple[Tensor, Tensor]]:
        """For each stage, logits by text, and by text and word.

        The first are a soft maximum of the second.
        """
        vectors = _total(self.pieces, batch.pieces) + self.widen(
            _total(self.spelling, batch.spelling)
        )
        hidden = self.norm(vectors[batch.words] + self.positions[batch.positions])
        same_text = batch.owners[:, None, :, None] == batch.owners[:, None, None, :]
        visible = functional.pad(same_text, (2, 0), value=True)
        verdicts = []
        for stage in (self.glance, self.closer):
            for layer in stage.layers:
                hidden = layer(hidden, visible)
            by_word = stage.head(hidden).float().flatten(0, 1)[batch.places]
            shares = by_word.masked_fill(batch.places[..., None] < 0, -1e4).softmax(1)
            verdicts.append(((shares * by_word).sum(1), by_word))
        return verdicts


def _heads(qkv: Tensor) -> tuple[Tensor, ...]:
    return tuple(qkv.unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4))


def _total(table: Tensor, bag: Bag) -> Tensor:
    return functional.embedding_bag(
        bag.rows, table, bag.offsets, mode="sum", sparse=True, per_sample_weights=bag.weights
    )
