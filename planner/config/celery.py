"""The broker only wakes a worker; the database holds the truth about every run."""

from celery import Celery
from django.conf import settings

app = Celery("tandeo", include=["planner.runs.tasks"], fixups=[])
app.conf.update(
    broker_url=settings.REDIS_URL or "memory://localhost/",
    # Without these a frozen Redis blocks a request for over a minute, and the memory transport dozes.
    broker_transport_options=(
        {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
        if settings.REDIS_URL
        else {"polling_interval": 0.02}
    ),
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    # With Redis a busy worker must leave runs for the others; alone it may take them all.
    task_acks_late=bool(settings.REDIS_URL),
    worker_prefetch_multiplier=1 if settings.REDIS_URL else 0,
)
