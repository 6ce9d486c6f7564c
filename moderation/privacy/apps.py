from django.apps import AppConfig


class PrivacyConfig(AppConfig):
    name = "moderation.privacy"

    def ready(self) -> None:
        from moderation.privacy import referrers
        from moderation.transcripts import directory

        directory.referrers.append(referrers.retained)
