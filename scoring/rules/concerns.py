"""The plainest statements of someone at risk. The model finds the rest."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "concern.self.intent",
        'The speaker says that they will end their life: "I am going to kill myself"',
        Category.AT_RISK,
        0.9,
        Aim.NOBODY,
    ),
]
