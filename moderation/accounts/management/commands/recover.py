from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from moderation.accounts import queries
from moderation.accounts.signin import recovery


class Command(BaseCommand):
    help = (
        "Let someone back in, with a link that sets a new password. "
        "Their old password and sign-ins end at once."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("email")
        add("--lost-second-factor", action="store_true", help="also remove their second factors")
        add(
            "--admin-of",
            metavar="SPACE",
            help="also make them its admin, with a new account if need be",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        link = recovery.recover(
            options["email"],
            lost_second_factor=options["lost_second_factor"],
            admin_of=queries.space_named(options["admin_of"]) if options["admin_of"] else None,
        )
        self.stderr.write("This link works once, for an hour:", str)
        self.stdout.write(link)
