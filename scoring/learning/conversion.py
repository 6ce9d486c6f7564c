"""Carries over a community model that was learned on the network of version 0.1.0.

Such a model weighs that network's outputs and hidden state. A linear map, fitted with the
encoder's training, estimates both from the encoder's, and so folds into the model's weights.
"""

from dataclasses import replace

import numpy as np

from scoring.learning.linear import Linear
from scoring.model_outputs import WEIGHTS

# The digest of that network, as such a model records it.
FIRST_WEIGHTS = "b6cf0e86b99f8a624a2f06de8ae3c055e251146e5cdc10b9bcd64c9001a79ee2"
MAP_FILE = "to_first_weights.npy"


def convert(learner: Linear) -> Linear:
    *weights, shift = np.load(WEIGHTS / MAP_FILE).astype(float) @ learner.hidden
    return replace(learner, hidden=np.array(weights), bias=learner.bias + float(shift))
