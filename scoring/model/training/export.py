"""Writes a trained network as int8.

The graph is built by hand because the stock quantizer scales activations over a whole batch,
which would make a text's score depend on its neighbours. Here each piece has its own scale.
"""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike, NDArray
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn

from scoring.model.encoder import Floats
from scoring.model.pieces import Vocabulary
from scoring.model.training.labels import OUTPUTS, SIGNS
from scoring.model.training.network import HEADS, SHALLOW_LAYERS, WIDTH, Layer, Network

# Seven bits: with eight, the sum of two products overflows on processors without VNNI.
_WEIGHT_LIMIT = 63


def export(network: Network, vocabulary: Vocabulary, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    pieces, scales = _quantize(_array(network.pieces.weight), 127)
    np.save(folder / "pieces.npy", pieces)
    np.save(folder / "piece_scales.npy", scales)
    vocabulary.write(folder / "vocabulary.tsv")
    categories = [name for name in OUTPUTS if name not in SIGNS]
    for name, names in (("outputs.txt", categories), ("signs.txt", SIGNS)):
        (folder / name).write_text("".join(f"{each}\n" for each in names), encoding="utf-8")
    onnx.save(_Graph().shallow(network), folder / "shallow.onnx")
    onnx.save(_Graph().deep(network), folder / "deep.onnx")


def _array(tensor: Tensor) -> Floats:
    return np.asarray(tensor.detach(), np.float32)


def _quantize(rows: Floats, limit: int) -> tuple[NDArray[np.int8], Floats]:
    scale = np.abs(rows).max(1, keepdims=True).clip(1e-12) / limit
    return np.rint(rows / scale).astype(np.int8), scale


class _Graph:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def shallow(self, network: Network) -> Any:
        """From the pieces' vectors to a first verdict, and the state that `deep` goes on from."""
        positions = self.op("Slice", _array(network.positions.weight), [0], self.length(), [0])
        hidden = self.layers(
            self.norm("input", positions, network.norm), network, 0, SHALLOW_LAYERS
        )
        by_piece = self.linear(hidden, network.shallow_head)
        words = self.slice(by_piece, 1, 1 << 20, axis=1)
        by_text = self.total(self.op("Mul", self.op("Softmax", words, axis=1), words))
        return self.model(
            probabilities=(self.op("Sigmoid", by_text), ["texts", len(OUTPUTS)]),
            vectors=(self.mean(hidden), ["texts", WIDTH]),
            piece_scores=(self.op("Sigmoid", by_piece), ["texts", "length", len(OUTPUTS)]),
            states=(hidden, ["texts", "length", WIDTH]),
        )

    def deep(self, network: Network) -> Any:
        vectors = self.mean(self.layers("input", network, SHALLOW_LAYERS, len(network.layers)))
        # Not a matrix product, whose order of adding depends on the batch's size.
        terms = self.op(
            "Mul", self.op("Unsqueeze", vectors, [2]), _array(network.deep_head.weight).T
        )
        logits = self.op("Add", self.total(terms), _array(network.deep_head.bias))
        return self.model(
            probabilities=(self.op("Sigmoid", logits), ["texts", len(OUTPUTS)]),
            vectors=(vectors, ["texts", WIDTH]),
        )

    def model(self, **outputs: tuple[str, list[str | int]]) -> Any:
        self.nodes += [helper.make_node("Identity", [v], [n]) for n, (v, _) in outputs.items()]
        given: list[str | int] = ["texts", "length", WIDTH]
        graph = helper.make_graph(
            self.nodes,
            "upstander",
            [helper.make_tensor_value_info("input", TensorProto.FLOAT, given)],
            [
                helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)
                for name, (_, shape) in outputs.items()
            ],
            self.constants,
        )
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)

    def length(self) -> str:
        return self.op("Shape", "input", start=1, end=2)

    def mean(self, hidden: str) -> str:
        length = self.op("Cast", self.length(), to=TensorProto.FLOAT)
        return self.op("Div", self.total(hidden), length)

    def layers(self, hidden: str, network: Network, start: int, stop: int) -> str:
        for layer in list(network.layers)[start:stop]:
            assert isinstance(layer, Layer)
            hidden = self.layer(hidden, layer)
        return hidden

    def layer(self, hidden: str, layer: Layer) -> str:
        qkv = self.op("Reshape", self.linear(hidden, layer.qkv), [0, 0, 3 * HEADS, -1])
        qkv = self.op("Transpose", qkv, perm=[0, 2, 1, 3])
        queries, keys, values = (self.slice(qkv, i * HEADS, (i + 1) * HEADS, 1) for i in range(3))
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
        """The sum along axis 1. ReduceSum adds in an order that depends on the batch's size."""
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
