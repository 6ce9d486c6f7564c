from typing import Any

from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases.models import HelpLine, Procedure
from moderation.common.db.locks import lock
from moderation.common.translations import PUBLIC_LANGUAGES

# The language of each setting that holds a help line.
HELP_SETTINGS = {f"help_{code}": code for code in PUBLIC_LANGUAGES}


def settings_of(space: Space) -> dict[str, Any]:
    """The fields of `Procedure`, and a help line for each public language."""
    procedure, helps = Procedure.of(space), HelpLine.of(space)
    own = (field.name for field in Procedure._meta.fields if not field.is_relation)
    return {name: getattr(procedure, name) for name in own} | {
        name: helps.get(code, "") for name, code in HELP_SETTINGS.items()
    }


@transaction.atomic
def set_procedure(actor: Actor, **values: Any) -> None:
    """Change some of those settings."""
    actor.require(Right.MANAGE)
    lock("procedure", [actor.space.pk])
    procedure, before = Procedure.of(actor.space), settings_of(actor.space)
    changed = [name for name, value in values.items() if before[name] != value]
    for name in changed:
        if name in HELP_SETTINGS:
            _set_help_line(actor.space, HELP_SETTINGS[name], values[name])
        else:
            setattr(procedure, name, values[name])
    procedure.save()
    if changed:
        actor.audit("procedure.change", f"Changed {', '.join(changed).replace('_', ' ')}")


def _set_help_line(space: Space, language: str, text: str) -> None:
    HelpLine.objects.filter(space=space, language=language).delete()
    if text:
        HelpLine.objects.create(space=space, key=space.key, language=language, text=text)
