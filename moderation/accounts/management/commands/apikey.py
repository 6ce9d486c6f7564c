from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from moderation.accounts import actions
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Scope
from moderation.common.errors import Refused


class Command(BaseCommand):
    help = "Make an API key, and its space if that is new."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["create"])
        parser.add_argument("--space", required=True, metavar="NAME")
        parser.add_argument("--scope", choices=Scope.values, default=Scope.PLATFORM)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            actor = Actor.system(actions.ensure_space(options["space"]), "Command line")
        except Refused as refusal:
            raise CommandError(refusal) from None
        self.stdout.write(actions.create_api_key(actor, "Command line", Scope(options["scope"])))
