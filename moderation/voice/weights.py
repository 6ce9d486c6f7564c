"""Finding a Whisper model, as a folder that CTranslate2 can load.

OpenAI publishes weights for transformers. CTranslate2's converter would bring in torch only to
read them, so they are put into its model specification here, once.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from faster_whisper.utils import disabled_tqdm
from huggingface_hub import cached_assets_path, snapshot_download
from safetensors.numpy import load_file
from tokenizers import Tokenizer

_READY, _ORIGINAL = "model.bin", "model.safetensors"
_COPIED = ("tokenizer.json", "preprocessor_config.json")
_WANTED = [_READY, _ORIGINAL, *_COPIED, "config.json", "generation_config.json", "vocabulary.*"]


def locate(name: str) -> Path:
    """`name` is a folder or a Hugging Face name, with weights in either form."""
    folder = Path(name).expanduser()
    if not folder.is_dir():
        folder = _fetch(name)
    if (folder / _READY).exists():
        return folder
    source = (folder / _ORIGINAL).resolve(strict=True)
    version = hashlib.sha256(f"{source}:{source.stat().st_mtime}".encode()).hexdigest()[:16]
    converted = Path(cached_assets_path("upstander", "whisper")) / version
    if not converted.exists():
        with tempfile.TemporaryDirectory(dir=converted.parent) as scratch:
            convert(folder, draft := Path(scratch) / "model")
            with suppress(OSError):  # Another worker got there first.
                draft.rename(converted)
    return converted


def _fetch(name: str) -> Path:
    """The hub is asked only for a model that is not here yet."""
    with suppress(OSError):
        folder = Path(snapshot_download(name, allow_patterns=_WANTED, local_files_only=True))
        if any((folder / weights).exists() for weights in (_READY, _ORIGINAL)):
            return folder
    return Path(snapshot_download(name, allow_patterns=_WANTED, tqdm_class=disabled_tqdm))


def convert(source: Path, target: Path) -> None:
    config, generation = (
        json.loads((source / name).read_text())
        for name in ("config.json", "generation_config.json")
    )
    spec = WhisperSpec(
        config["encoder_layers"],
        config["encoder_attention_heads"],
        config["decoder_layers"],
        config["decoder_attention_heads"],
    )
    _Weights(load_file(source / _ORIGINAL)).fill(spec)
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.alignment_heads = generation["alignment_heads"]
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    ids = Tokenizer.from_file(str(source / "tokenizer.json")).get_vocab()
    tokens = sorted(ids, key=ids.__getitem__)
    # Older tokenizers leave out the timestamps, which end the vocabulary.
    tokens += [f"<|{step * 0.02:.2f}|>" for step in range(config["vocab_size"] - len(tokens))]
    spec.register_vocabulary(tokens)
    spec.validate()
    spec.optimize(quantization="int8")
    target.mkdir()
    spec.save(str(target))
    for name in _COPIED:
        shutil.copyfile(source / name, target / name)


class _Weights:
    def __init__(self, tensors: Mapping[str, Any]) -> None:
        self._tensors = tensors

    def fill(self, spec: Any) -> None:
        for side in ("encoder", "decoder"):
            stack = getattr(spec, side)
            stack.position_encodings.encodings = self._get(f"{side}.embed_positions.weight")
            self._norm(stack.layer_norm, f"{side}.layer_norm")
            for number, layer in enumerate(stack.layer):
                self._layer(layer, f"{side}.layers.{number}", attends=side == "decoder")
        self._linear(spec.encoder.conv1, "encoder.conv1")
        self._linear(spec.encoder.conv2, "encoder.conv2")
        embeddings = self._get("decoder.embed_tokens.weight")
        spec.decoder.embeddings.weight = spec.decoder.projection.weight = embeddings

    def _layer(self, layer: Any, name: str, *, attends: bool) -> None:
        self._attention(layer.self_attention, f"{name}.self_attn", ["q k v", "out"])
        if attends:
            self._attention(layer.attention, f"{name}.encoder_attn", ["q", "k v", "out"])
        self._linear(layer.ffn.linear_0, f"{name}.fc1")
        self._linear(layer.ffn.linear_1, f"{name}.fc2")
        self._norm(layer.ffn.layer_norm, f"{name}.final_layer_norm")

    def _attention(self, attention: Any, name: str, fused: list[str]) -> None:
        self._norm(attention.layer_norm, f"{name}_layer_norm")
        for linear, parts in zip(attention.linear, fused, strict=True):
            self._linear(linear, *(f"{name}.{part}_proj" for part in parts.split()))

    def _linear(self, linear: Any, *names: str) -> None:
        weights = [self._get(f"{name}.weight") for name in names]
        biases = [
            np.zeros(len(weight), np.float32)  # Whisper's keys have no bias.
            if name.endswith("k_proj")
            else self._get(f"{name}.bias")
            for name, weight in zip(names, weights, strict=True)
        ]
        linear.weight, linear.bias = np.concatenate(weights), np.concatenate(biases)

    def _norm(self, norm: Any, name: str) -> None:
        norm.gamma, norm.beta = self._get(f"{name}.weight"), self._get(f"{name}.bias")

    def _get(self, name: str) -> Any:
        return self._tensors[f"model.{name}"].astype(np.float32, copy=False)
