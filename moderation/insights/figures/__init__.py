"""Every figure, in the order of the page."""

from moderation.insights.figures import activity, casework, detection

SECTIONS = {
    "What happened": activity.FIGURES,
    "The queue": casework.QUEUE,
    "The detector": detection.FIGURES,
    "After the decision": casework.AFTERWARDS,
}
FIGURES = {figure.name: figure for figures in SECTIONS.values() for figure in figures}
