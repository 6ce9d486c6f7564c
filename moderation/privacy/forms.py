from django import forms

from moderation.common.forms import Form


class RetentionForm(Form):
    message_days = forms.IntegerField(
        label="Days to keep messages",
        min_value=1,
        max_value=3650,
        help_text="Counted from the day they came in. A day's messages go together, at 00:00 UTC.",
    )
    evidence_days = forms.IntegerField(
        label="Days to keep a closed case and its evidence",
        min_value=1,
        max_value=3650,
        help_text="Counted from its decision. 190 days covers six months in which to appeal.",
    )
