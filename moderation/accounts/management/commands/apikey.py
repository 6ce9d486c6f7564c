from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from moderation.accounts import actions
from moderation.accounts.actors import Actor
from moderation.accounts.forms import ApiKeyForm
from moderation.accounts.rights import OFFERED, Scope
from moderation.common.errors import Refused


class Command(BaseCommand):
    help = "Make an API key, and its space if that is new."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("action", choices=["create"])
        add("--space", required=True, metavar="NAME")
        add("--scope", choices=[each.value for each in OFFERED], default=Scope.PLATFORM)
        add("--name", default="Command line", help="what it is for")
        add("--days", metavar="N", help="until it expires; by default it does not")
        add("--rate-limit", metavar="N", help="calls a minute")
        add("--may-reveal", action="store_true", help="let it reveal identities")
        add("--automatic", action="store_true", help="it decides cases without a person")

    def handle(self, *args: Any, **options: Any) -> None:
        form = ApiKeyForm(options)
        if not form.is_valid():
            name, said = next(iter(form.errors.items()))
            raise CommandError(f"--{name.replace('_', '-')}: {said[0]}")
        try:
            with transaction.atomic():
                actor = Actor.system(actions.ensure_space(options["space"]), "Command line")
                token = actions.create_api_key(actor, **form.terms())
        except Refused as refusal:
            raise CommandError(refusal) from None
        self.stdout.write(token)
