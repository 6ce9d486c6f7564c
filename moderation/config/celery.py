"""The broker is only a doorbell: pending work is a row, and the schedule rings again for it."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "moderation.config.settings")

app = Celery("upstander")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue="default",
    task_ignore_result=True,
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_connect_timeout": 1, "max_retries": 0},
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
)
app.set_default()
app.autodiscover_tasks()
