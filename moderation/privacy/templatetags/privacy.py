from django import template

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.privacy import alerts

register = template.Library()


@register.simple_tag
def standing_alerts(actor: Actor) -> list[alerts.Alert]:
    return alerts.standing(actor.space) if Right.AUDIT in actor.rights else []
