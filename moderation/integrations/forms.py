from django import forms

from moderation.common.forms import Form
from moderation.integrations.models import Channel


class AddressForm(Form):
    url = forms.CharField(label="Address", max_length=2000, widget=forms.URLInput)


class WebhookForm(AddressForm):
    field_order = ["channel", "url"]

    channel = forms.TypedChoiceField(label="For", choices=Channel, coerce=Channel)
