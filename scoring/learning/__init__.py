"""What is learned from labels: a community model, thresholds, term suggestions and metrics."""

from scoring.learning.examples import Example, LearningError
from scoring.learning.model import CommunityModel, ModelError
from scoring.learning.report import Report, Trial
from scoring.learning.training import learn

__all__ = ["CommunityModel", "Example", "LearningError", "ModelError", "Report", "Trial", "learn"]
