"""The neural classifier: how abusive a text is, by category, and which words make it so."""

from scoring.model.inference import Classifier, Reading, classifier, depth_for

__all__ = ["Classifier", "Reading", "classifier", "depth_for"]
