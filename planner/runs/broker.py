"""The broker only wakes a worker; the database holds the truth about every run."""

from celery import Celery
from django.conf import settings

app = Celery("tandeo", include=["planner.runs.tasks"], fixups=[])
app.conf.update(
    broker_url=settings.REDIS_URL or "memory://localhost/",
    # Without these a frozen Redis holds a thread for over a minute, and the memory transport dozes.
    broker_transport_options=(
        {"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0}
        if settings.REDIS_URL
        else {"polling_interval": 0.02}
    ),
    task_publish_retry=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_prefetch_multiplier=0,  # A call that finds no free solver returns at once.
)
