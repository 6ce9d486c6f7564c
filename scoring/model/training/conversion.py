"""Fits the map that scoring/learning/conversion.py uses:

    python -m scoring.model.training.conversion FOLDER CHECKOUT

CHECKOUT holds version 0.1.0, whose network is asked about the same texts as the encoder.
"""

import argparse
import io
import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
from sklearn.linear_model import Ridge

from scoring import Message, Scorer
from scoring.learning.conversion import MAP_FILE
from scoring.learning.features import Lines
from scoring.model.training import templates
from scoring.model.training.dataset import Dataset, Reserved, measuring_texts
from scoring.model_outputs import WEIGHTS

_TEXTS = 20_000
_ASK = """
import json, sys, numpy
from scoring import Message, Scorer
from scoring.learning.features import Lines
messages = [Message(text) for text in json.load(sys.stdin)]
numpy.save(sys.stdout.buffer, Lines(messages, Scorer().read(messages)).hidden)
"""


def fit_map(texts: list[str], checkout: Path) -> None:
    # With -c, Python imports from the working folder first.
    asked = json.dumps(texts).encode()
    answer = subprocess.check_output([sys.executable, "-c", _ASK], input=asked, cwd=checkout)
    messages = [Message(text) for text in texts]
    ours = Lines(messages, Scorer().read(messages)).hidden
    ridge = Ridge().fit(ours, np.load(io.BytesIO(answer)))
    np.save(WEIGHTS / MAP_FILE, np.vstack([ridge.coef_.T, ridge.intercept_]).astype(np.float32))


def chat_texts(dataset: Dataset) -> list[str]:
    """Short ones, in the two languages that the first network read."""
    rng = random.Random(0)
    drawn = dataset.draw(rng)
    texts = {e.text for e, code in drawn if code in templates.LANGUAGES and len(e.text) < 80}
    return rng.sample(sorted(texts), _TEXTS)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training.conversion")
    parser.add_argument("folder", type=Path, help="holds train/, and dev/ whose texts are left out")
    parser.add_argument("checkout", type=Path, help="a checkout of version 0.1.0")
    options = parser.parse_args()
    reserved = Reserved(measuring_texts((options.folder / "dev").glob("*.csv")))
    fit_map(chat_texts(Dataset(options.folder / "train", reserved)), options.checkout)


if __name__ == "__main__":
    main()
