"""What someone says who wants it to end. A protest counts against others, never its speaker."""

from scoring.rules.base import Patterned

PROTEST = Patterned(
    "conversation.protest.words", 'A protest adds a little to whoever just spoke: "leave me alone"'
)
