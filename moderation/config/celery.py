"""The Celery app.

Pending work is a database row, so the schedule requeues whatever the broker loses.
"""

import os
import warnings

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "moderation.config.settings")
# Celery puts these before any setting, and in an operator's shell they name another project's.
for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
    os.environ.pop(f"CELERY_{name}", None)
warnings.filterwarnings("ignore", "You're running the worker with superuser")  # Four lines each.

app = Celery("upstander")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue="default",
    task_ignore_result=True,
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # A broker that hangs must not hold up a reply for longer than this.
    broker_transport_options={"socket_connect_timeout": 1, "socket_timeout": 3, "max_retries": 0},
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
)
app.set_default()
app.autodiscover_tasks()
