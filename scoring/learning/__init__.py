"""What is learned from labels: a community model, thresholds, term suggestions and metrics."""

from importlib import import_module
from typing import TYPE_CHECKING

from scoring.learning.context import in_conversation
from scoring.learning.examples import Example, LearningError
from scoring.learning.report import Report, Trial

if TYPE_CHECKING:
    from scoring.learning.model import CommunityModel, ModelError
    from scoring.learning.training import learn

__all__ = [
    "CommunityModel",
    "Example",
    "LearningError",
    "ModelError",
    "Report",
    "Trial",
    "in_conversation",
    "learn",
]

# These load scikit-learn and ONNX Runtime, which a page that draws a curve has no need of.
_ON_FIRST_USE = {"CommunityModel": "model", "ModelError": "model", "learn": "training"}


def __getattr__(name: str) -> object:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
