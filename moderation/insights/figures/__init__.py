"""Every figure, in the order of the page."""

from moderation.insights.figures import activity, detection, handling

SECTIONS = {
    "What happened": activity.FIGURES,
    "The queue": handling.QUEUE,
    "The detector": detection.FIGURES,
    "After the decision": handling.AFTERWARDS,
}
FIGURES = {figure.name: figure for figures in SECTIONS.values() for figure in figures}
