import subprocess
from datetime import timedelta
from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from benchmarks import live
from benchmarks.cluster import tandeo
from planner.storage import upkeep

BACKUP = Path(__file__).parents[1] / "data" / "backups" / "01-rationing.zip"


@pytest.fixture
def backups(settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(upkeep.subprocess, "run", lambda command, **_: Path(command[-1]).touch())
    return tmp_path / "backups"


def test_seven_daily_backups_are_kept_and_no_other_file_is_touched(backups, admin, clock):
    assert "No daily backup" in admin.get("/settings/").text
    backups.mkdir()
    others = {"20200101-000000-000000-before-upgrade.zip", "20200101-000000-000000-before-restore.zip", "my-daily.zip"}
    for name in others:
        (backups / name).touch()
    for day in range(1, 11):
        for hour in ("08", "09"):
            clock(f"2026-03-{day:02}T{hour}:00")
            upkeep.back_up_daily()
    daily = {f"202603{day:02}-080000-000000-daily.zip" for day in range(4, 11)}
    assert {path.name for path in backups.iterdir()} == others | daily
    page = admin.get("/settings/").text
    assert str(backups) in page
    assert "10 Mar 2026" in page


def test_a_backup_that_fails_deletes_none(backups, admin, clock, monkeypatch):
    for day in range(1, 8):
        clock(f"2026-03-{day:02}T08:00")
        upkeep.back_up_daily()
    monkeypatch.undo()
    monkeypatch.setattr(upkeep, "command_for", lambda module: [live.TANDEO[0], "-c", "exit(1)"])
    with pytest.raises(subprocess.CalledProcessError):
        upkeep.back_up_daily()
    assert len(list(backups.iterdir())) == 7


def test_only_expired_sessions_are_cleared(db):
    for key, days in (("old", -1), ("live", 1)):
        Session.objects.create(session_key=key, expire_date=timezone.now() + timedelta(days=days))
    upkeep.clear_sessions()
    assert [session.pk for session in Session.objects.all()] == ["live"]


def test_a_restore_is_refused_beside_a_worker_on_sqlite(tmp_path):
    settings = {"REDIS_URL": f"redis://127.0.0.1:{live.free_port()}/0"}  # A worker starts without its Redis.
    with subprocess.Popen(
        [*live.TANDEO, "worker"], env=live.environment(tmp_path) | settings, stdout=subprocess.PIPE
    ) as worker:
        try:
            assert b"is running" in worker.stdout.readline()
            assert "already running" in tandeo(tmp_path, "restore", BACKUP).stderr
        finally:
            worker.terminate()
