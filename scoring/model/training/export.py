"""Writes a trained network as int8.

The graph is built by hand because the stock quantizer scales activations over a whole batch,
which would make a text's score depend on its neighbours. Here each word has its own scale.
"""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike, NDArray
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn

from scoring.model.inference import Floats
from scoring.model.training.labels import CATEGORIES
from scoring.model.training.network import HEADS, SPELLING_WIDTH, WIDTH, Layer, Network, Stage
from scoring.model.words import Vocabulary
from scoring.model_outputs import OUTPUTS_FILE

# Seven bits: with eight, the sum of two products overflows on processors without VNNI.
_WEIGHT_LIMIT = 63


def export(network: Network, vocabulary: Vocabulary, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    pieces, pieces_scale = _quantize(_array(network.pieces), 127)
    spelling, spelling_scale = _quantize(_array(network.spelling), 127)
    np.savez(
        folder / "embeddings.npz",
        pieces=pieces,
        pieces_scale=pieces_scale,
        spelling=spelling,
        spelling_scale=spelling_scale,
    )
    (folder / "vocabulary.txt").write_text("\n".join(vocabulary.entries) + "\n", encoding="utf-8")
    (folder / OUTPUTS_FILE).write_text("\n".join(CATEGORIES) + "\n", encoding="utf-8")
    onnx.save(_Graph().glance(network), folder / "glance.onnx")
    onnx.save(_Graph().closer(network), folder / "closer.onnx")


def _array(tensor: Tensor) -> Floats:
    return np.asarray(tensor.detach(), np.float32)


def _quantize(rows: Floats, limit: int) -> tuple[NDArray[np.int8], Floats]:
    scale = np.abs(rows).max(1, keepdims=True).clip(1e-12) / limit
    return np.rint(rows / scale).astype(np.int8), scale


class _Graph:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def glance(self, network: Network) -> Any:
        """From the words' vectors to a first verdict, and the state that `closer` goes on from."""
        pieces = self.slice("words", 0, WIDTH, axis=2)
        spelling = self.slice("words", WIDTH, WIDTH + SPELLING_WIDTH, axis=2)
        positions = self.op("Slice", _array(network.positions), [0], self.length(), [0])
        vectors = self.op("Add", pieces, self.linear(spelling, network.widen))
        hidden = self.norm(vectors, positions, network.norm)
        return self.stage(hidden, network.glance, WIDTH + SPELLING_WIDTH)

    def closer(self, network: Network) -> Any:
        return self.stage("words", network.closer, WIDTH)

    def stage(self, hidden: str, stage: Stage, input_width: int) -> Any:
        for layer in stage.layers:
            assert isinstance(layer, Layer)
            hidden = self.layer(hidden, layer)
        by_word = self.linear(hidden, stage.head)
        shares = self.op("Softmax", by_word, axis=1)
        by_text = self.total(self.op("Mul", shares, by_word))
        length = self.op("Cast", self.length(), to=TensorProto.FLOAT)
        outputs: dict[str, tuple[str, list[str | int]]] = {
            "probabilities": (self.op("Sigmoid", by_text), ["texts", len(CATEGORIES)]),
            "embedding": (self.op("Div", self.total(hidden), length), ["texts", WIDTH]),
            "word_scores": (self.op("Sigmoid", by_word), ["texts", "length", len(CATEGORIES)]),
            "state": (hidden, ["texts", "length", WIDTH]),
        }
        self.nodes += [helper.make_node("Identity", [v], [n]) for n, (v, _) in outputs.items()]
        shape: list[str | int] = ["texts", "length", input_width]
        graph = helper.make_graph(
            self.nodes,
            "upstander",
            [helper.make_tensor_value_info("words", TensorProto.FLOAT, shape)],
            [
                helper.make_tensor_value_info(n, TensorProto.FLOAT, s)
                for n, (_, s) in outputs.items()
            ],
            self.constants,
        )
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)

    def length(self) -> str:
        return self.op("Shape", "words", start=1, end=2)

    def layer(self, hidden: str, layer: Layer) -> str:
        qkv = self.op("Reshape", self.linear(hidden, layer.qkv), [0, 0, 3 * HEADS, -1])
        qkv = self.op("Transpose", qkv, perm=[0, 2, 1, 3])
        queries, keys, values = (self.slice(qkv, i * HEADS, (i + 1) * HEADS, 1) for i in range(3))
        texts = self.op("Concat", self.op("Shape", "words", end=1), [1, 1, 1], axis=0)
        keys, values = (
            self.op("Concat", self.op("Expand", _array(sink), texts), own, axis=2)
            for sink, own in ((layer.sink_keys, keys), (layer.sink_values, values))
        )
        scores = self.op("MatMul", queries, self.op("Transpose", keys, perm=[0, 1, 3, 2]))
        scores = self.op("Mul", scores, np.float32((WIDTH // HEADS) ** -0.5))
        seen = self.op("MatMul", self.op("Softmax", scores), values)
        seen = self.op("Reshape", self.op("Transpose", seen, perm=[0, 2, 1, 3]), [0, 0, WIDTH])
        hidden = self.norm(hidden, self.linear(seen, layer.merge), layer.merge_norm)
        inner = self.op("Gelu", self.linear(hidden, layer.up))
        return self.norm(hidden, self.linear(inner, layer.down), layer.down_norm)

    def linear(self, value: str, linear: nn.Linear) -> str:
        weights, weight_scale = _quantize(_array(linear.weight), _WEIGHT_LIMIT)
        peak = self.op("Max", self.op("ReduceMax", self.op("Abs", value), [2]), np.float32(1e-6))
        unit = self.op("Mul", value, self.op("Reciprocal", peak))
        whole = self.op("QuantizeLinear", unit, np.float32(1 / 127), np.uint8(128))
        product = self.op("MatMulInteger", whole, weights.T, np.uint8(128))
        product = self.op("Cast", product, to=TensorProto.FLOAT)
        product = self.op("Mul", self.op("Mul", product, weight_scale[:, 0] / 127), peak)
        return self.op("Add", product, _array(linear.bias))

    def norm(self, left: str, right: str, norm: nn.LayerNorm) -> str:
        total, weight, bias = self.op("Add", left, right), _array(norm.weight), _array(norm.bias)
        return self.op("LayerNormalization", total, weight, bias, epsilon=norm.eps)

    def total(self, value: str) -> str:
        """The sum over words. ReduceSum adds in an order that depends on the batch's size."""
        return self.op("Gather", self.op("CumSum", value, np.int64(1)), np.int64(-1), axis=1)

    def slice(self, value: str, start: int, end: int, axis: int) -> str:
        return self.op("Slice", value, [start], [end], [axis])

    def op(self, kind: str, *inputs: ArrayLike, **attributes: Any) -> str:
        """Adds a node. An input that is not the name of a value becomes a constant."""
        names = [given if isinstance(given, str) else self.constant(given) for given in inputs]
        name = f"{kind}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, names, [name], **attributes))
        return name

    def constant(self, value: ArrayLike) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name
