from dataclasses import replace
from itertools import pairwise
from typing import Any

from django import forms
from django.http import QueryDict

from moderation.common.forms import SettingsForm
from moderation.policy.forms import CategoryForm, TermField
from scoring.risk import CRITERIA, RiskConfig
from scoring.risk.config import PAPER_AVERAGES


def _number(low: float, high: float | None = None, **more: Any) -> forms.FloatField:
    return forms.FloatField(min_value=low, max_value=high, **more)


class GoalForm(CategoryForm):
    category = forms.ChoiceField(widget=forms.HiddenInput)
    target = _number(0.1, 1_000_000, label="Goal")
    goal = forms.ChoiceField(
        label="Unit", choices={"precision": "% precision", "workload": "cases a day"}
    )

    def clean(self) -> None:
        entered = self.cleaned_data
        if entered.get("goal") == "precision" and entered.get("target", 0) > 100:
            self.add_error("target", "A precision is 100% at most.")


class DraftThresholdForm(CategoryForm):
    category = forms.ChoiceField()
    threshold = _number(0.05, 1)


class ProposalForm(CategoryForm):
    words = TermField()
    category = forms.ChoiceField()
    harmless = forms.BooleanField(required=False)


class OptionsForm(SettingsForm):
    sample_one_in = forms.IntegerField(
        label="Draw one unflagged message in", min_value=10, max_value=1_000_000
    )
    samples_a_day = forms.IntegerField(
        label="Samples a day, at most", min_value=0, max_value=1000, help_text="0 turns it off."
    )
    label_days = forms.IntegerField(
        label="Days to keep a label",
        min_value=0,
        max_value=3650,
        help_text="Counted from the decision. With 0, a label goes when its case does.",
    )
    platform_labels = forms.BooleanField(
        label="Learn from verdicts that the platform sends",
        required=False,
        help_text="By Perspective's suggestscore. They name no speaker, so an erasure finds "
        "only those that match a message word for word. Turning this off deletes them.",
    )
    automation_bar = _number(
        0.8, 0.999, label="Precision to earn it", help_text="The lower 95% bound must pass this."
    )
    spot_checks = _number(0.02, 1, label="Share that still goes to people")


class RiskForm(SettingsForm):
    use_age = forms.BooleanField(label="Use age, where the platform supplies it", required=False)
    detector_share = _number(
        0, 1, label="The detector's share", help_text="The rest of the risk is the criteria below."
    )

    def __init__(self, data: QueryDict | None, config: RiskConfig, averages: dict[str, float]):
        initial = {"use_age": config.use_age, "detector_share": config.detector_share}
        super().__init__(data, initial=initial)
        self._config = config
        for name, criterion in config.criteria.items():
            self.fields[name] = _number(0, 100, label="Weight", initial=criterion.weight)
            for index, likelihood in enumerate(criterion.likelihoods):
                if index and criterion.bounds:
                    start = criterion.bounds[index - 1]
                    self.fields[f"{name}_from{index}"] = _number(0, label="From", initial=start)
                band = _band(name, index, criterion.bounds)
                self.fields[f"{name}_{index}"] = _number(0, 1, label=band, initial=likelihood)
            if name in PAPER_AVERAGES:
                self.fields[f"{name}_average"] = _number(
                    0,
                    label="Average",
                    required=False,
                    initial=config.averages.get(name),
                    widget=forms.NumberInput(
                        {"placeholder": f"{averages.get(name, PAPER_AVERAGES[name]):.3g}"}
                    ),
                )
        for index, rule in enumerate(config.combined):
            for part, text, most in _COMBINED:
                self.fields[f"rule{index}_{part}"] = _number(
                    0, most, label=text, initial=getattr(rule, part), required=part != "below_age"
                )

    def clean(self) -> None:
        for name, criterion in self._config.criteria.items():
            starts = [f"{name}_from{index + 1}" for index in range(len(criterion.bounds))]
            given = [(x, self.cleaned_data[x]) for x in starts if x in self.cleaned_data]
            for (_, earlier), (field, later) in pairwise([("", 0), *given]):
                if later <= earlier:
                    self.add_error(field, f"It must be above {earlier:g}.")

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        titles = dict(CRITERIA) | {
            f"rule{index}": f"Combined: {CRITERIA[rule.criterion].lower()} above average"
            for index, rule in enumerate(self._config.combined)
        }
        return [
            (title, [each for each in self if f"{each.name}_".startswith(f"{name}_")])
            for name, title in titles.items()
        ]

    def config(self) -> RiskConfig:
        entered, old = self.cleaned_data, self._config
        criteria = {
            name: replace(
                each,
                weight=entered[name],
                likelihoods=tuple(entered[f"{name}_{i}"] for i in range(len(each.likelihoods))),
                bounds=tuple(entered[f"{name}_from{i + 1}"] for i in range(len(each.bounds))),
            )
            for name, each in old.criteria.items()
        }
        combined = tuple(
            replace(rule, **{part: entered[f"rule{index}_{part}"] for part, *_ in _COMBINED})
            for index, rule in enumerate(old.combined)
        )
        given = {name: entered.get(f"{name}_average") for name in PAPER_AVERAGES}
        averages = {name: value for name, value in given.items() if value is not None}
        return RiskConfig(
            criteria, combined, averages, entered["use_age"], entered["detector_share"]
        )


_COMBINED = (
    ("likelihood", "Likelihood", 1),
    ("from_age", "From age", 150),
    ("below_age", "Below age", 150),
)


def _band(name: str, index: int, bounds: tuple[float, ...]) -> str:
    if bounds:
        return "Likelihood" if index else "At first"
    return (("Up to average", "Above average") if name in PAPER_AVERAGES else ("No", "Yes"))[index]
