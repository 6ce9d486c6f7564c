from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import Procedure
from moderation.common.db.locks import lock


@transaction.atomic
def set_procedure(actor: Actor, **values: object) -> None:
    """Change some of the fields of `Procedure`."""
    actor.require(Right.MANAGE)
    lock("procedure", [actor.space.pk])
    procedure = Procedure.of(actor.space)
    changed = [name for name, value in values.items() if getattr(procedure, name) != value]
    for name in changed:
        setattr(procedure, name, values[name])
    procedure.save()
    if changed:
        actor.audit("procedure.change", f"Changed {', '.join(changed).replace('_', ' ')}")
