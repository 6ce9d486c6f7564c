"""Raids: many speakers, mostly new to a room, who do the same harmful thing within minutes.

`clues` says what one line could have in common with others, and `judging` which lines are a raid.
"""

from scoring.raids.clues import Clue, Sign, clues_in
from scoring.raids.detection import Line, crowded, raiding
from scoring.raids.groups import group
from scoring.raids.history import Arrival, History

__all__ = ["Arrival", "Clue", "History", "Line", "Sign", "clues_in", "crowded", "group", "raiding"]
