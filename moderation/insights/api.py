from collections.abc import Iterable
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import OptionalChoice
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.errors import Refused
from moderation.insights import queries, report, statements, summary, weekly_mail
from moderation.insights.figures import FIGURES
from moderation.insights.periods import USUAL_DAYS, Period
from moderation.insights.tables import Column, Figure
from moderation.tuning.api.serializers import IntervalSerializer
from scoring import SHIPPED_CATEGORIES

_zones = cache(available_timezones)
_FIELDS: dict[str, Any] = {
    "text": serializers.CharField,
    "date": serializers.DateField,
    "number": serializers.IntegerField,
    "count": serializers.IntegerField,
    "share": serializers.FloatField,
    "bound": serializers.FloatField,
    "flag": serializers.BooleanField,
}


def _known_zone(name: str) -> str:
    if name != "UTC" and name not in _zones():
        raise serializers.ValidationError("Give a time zone such as Europe/Paris.")
    return name


class DaysQuery(serializers.Serializer[Any]):
    since = serializers.DateField(
        required=False, help_text=f"The first day. By default the period is {USUAL_DAYS} days long."
    )
    until = serializers.DateField(required=False, help_text="The last day; by default today.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        zone = ZoneInfo(attrs.get("zone", "UTC"))
        try:
            return {"period": Period.asked(attrs.get("since"), attrs.get("until"), zone)}
        except ValidationError as error:
            raise serializers.ValidationError(error.message_dict) from None


class PeriodQuery(DaysQuery):
    zone = serializers.CharField(
        default="UTC", help_text="The time zone of days and hours, such as Europe/Paris."
    )

    def validate_zone(self, name: str) -> str:
        return _known_zone(name)


class PeriodSerializer(serializers.Serializer[Any]):
    since = serializers.DateField()
    until = serializers.DateField()
    zone = serializers.CharField()
    complete = serializers.BooleanField(help_text="False while a backlog is still being counted.")


def _field(column: Column) -> Any:
    if column.type == "category":
        return OptionalChoice(SHIPPED_CATEGORIES.labels(), help_text=column.heading)
    if column.type == "text" and column.names:
        choice = OptionalChoice if "" in column.names else serializers.ChoiceField
        return choice([name for name in column.names if name], help_text=column.heading)
    return _FIELDS[column.type](
        help_text=column.heading, allow_null=column.type in ("share", "bound")
    )


def _with_tables(name: str, figures: Iterable[Figure], **more: Any) -> Any:
    """A reply with a list of rows for each figure, described by the figure's own columns."""
    for figure in figures:
        row = type(
            f"{name}{figure.name.title().replace('_', '')}RowSerializer",
            (serializers.Serializer,),
            {column.key: _field(column) for column in figure.columns},
        )
        open_to_all = figure.right == Right.INSIGHTS
        about = f"{figure.title}. {figure.note}"
        if not open_to_all:
            about += " Only for keys that read evidence."
        more[figure.name] = row(many=True, required=open_to_all, help_text=about)
    return type(f"{name}Serializer", (PeriodSerializer,), more)


def _count(about: str, **more: Any) -> serializers.IntegerField:
    return serializers.IntegerField(help_text=about, **more)


class TotalsSerializer(serializers.Serializer[Any]):
    since = serializers.DateField(source="period.since")
    until = serializers.DateField(source="period.until")
    messages = _count("By when they were said.")
    cases = _count("By when their episode began.")
    grave_cases = _count("Those of them that are grave.")
    complaints = _count("By when they were filed.")
    incidents = _count("By when they were opened.")
    backlog = _count("The undecided cases at the period's end.")
    overdue = _count("Those of them that were past their deadline.")
    decided = _count("Cases that people decided. This and the rest go by the date of the decision.")
    decided_automatically = _count("Cases that automation decided.")
    deciders = _count("How many people, or keys, gave a verdict.")
    minutes = _count("Within which people decided half.", allow_null=True)
    grave_decided = _count("Grave cases that people decided.")
    grave_minutes = _count("Within which they decided half of those.", allow_null=True)
    confirmed = _count("Cases that were confirmed.")
    missed = _count("Those of them that only a complaint or a moderator found.")
    precision = serializers.FloatField(allow_null=True, help_text="Read it with `recall`.")


class SummarySerializer(serializers.Serializer[Any]):
    current = TotalsSerializer()
    previous = TotalsSerializer(help_text="As many days, just before.")


def _recall() -> IntervalSerializer:
    about = "Over all retained decisions. Null until a random sample has been decided."
    return IntervalSerializer(allow_null=True, help_text=about)


InsightsSerializer = _with_tables(
    "Insights",
    FIGURES.values(),
    summary=SummarySerializer(),
    recall=_recall(),
    step=serializers.ChoiceField(
        ["day", "week", "month"], help_text="What a row over time covers."
    ),
)
ReportSerializer = _with_tables("TransparencyReport", report.PARTS, recall=_recall())


class _Tables(Endpoint):
    right = Right.INSIGHTS

    def tables(self, figures: Iterable[Figure]) -> dict[str, Any]:
        period, complete = self.params["period"], queries.up_to_date(self.actor)
        found = queries.tables(self.actor, period, figures)
        rows = {name: table.rows for name, table in found.items()}
        return {**vars(period), "step": period.step, "complete": complete, **rows}


class Insights(_Tables):
    @operation("get_insights", query=PeriodQuery, reply=InsightsSerializer)
    def get(self) -> object:
        """Get the summary, and the table of every chart on the Insights page."""
        tables, totals = (
            self.tables(FIGURES.values()),
            summary.of(self.actor, self.params["period"]),
        )
        return tables | {"summary": totals, "recall": totals.recall}


class TransparencyReport(_Tables):
    @operation("get_transparency_report", query=PeriodQuery, reply=ReportSerializer)
    def get(self) -> object:
        """Get the transparency report for a period."""
        return self.tables(report.PARTS) | {"recall": summary.recall(self.actor)}


class WeeklyMailSettings(Input):
    enabled = serializers.BooleanField(required=False)
    zone = serializers.CharField(required=False, help_text="In which a week ends on Sunday night.")

    def validate_zone(self, name: str) -> str:
        return _known_zone(name)


class WeeklyMail(Endpoint):
    right = Right.MANAGE

    @operation("get_weekly_mail", reply=WeeklyMailSettings)
    def get(self) -> object:
        """Get whether admins are mailed the summary each Monday."""
        return self._settings()

    @operation("update_weekly_mail", body=WeeklyMailSettings, reply=WeeklyMailSettings)
    def patch(self) -> object:
        """Turn the weekly mail on or off."""
        weekly_mail.choose(self.actor, **self._settings() | self.body)
        return self._settings()

    def _settings(self) -> dict[str, Any]:
        mail = weekly_mail.setting(self.actor)
        return {"enabled": mail is not None, "zone": mail.zone if mail else "UTC"}


def _names(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class StatementOfReasonsSerializer(serializers.Serializer[Any]):
    puid = serializers.CharField(help_text="The same in every export.")
    decision_visibility = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="If messages were removed."
    )
    decision_provision = serializers.CharField(required=False, help_text="For a mute.")
    end_date_service_restriction = serializers.DateField(required=False)
    decision_account = serializers.CharField(required=False, help_text="For a suspension or a ban.")
    end_date_account_restriction = serializers.DateField(required=False)
    decision_ground = serializers.CharField()
    incompatible_content_ground = serializers.CharField()
    incompatible_content_explanation = serializers.CharField()
    content_type = _names()
    category = serializers.CharField()
    category_specification = _names(required=False)
    territorial_scope = _names()
    content_date = serializers.DateField()
    application_date = serializers.DateField()
    decision_facts = serializers.CharField()
    source_type = serializers.CharField()
    automated_detection = serializers.CharField()
    automated_decision = serializers.CharField()


class Statements(Endpoint):
    right = Right.INSIGHTS

    @operation("list_statements", query=DaysQuery, reply=paged(StatementOfReasonsSerializer))
    def get(self) -> object:
        """List statements of reasons.

        They are in the shape of the EU's DSA Transparency Database, and hold no personal data.
        The period is of `application_date`, in UTC.
        """
        found = queries.statements(self.actor, self.params["period"])
        if not queries.up_to_date(self.actor):
            raise Refused("A backlog is still being counted. Ask again in a few minutes.")
        page = self.page(found, queries.STATEMENT_ORDER)
        return page | {"results": [statements.shaped(each) for each in page["results"]]}
