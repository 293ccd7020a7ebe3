import pytest

from benchmarks.cluster import tandeo
from planner.config import environment


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("DATABASE_URL", "nonsense", "postgres://USER"),
        ("TANDEO_SILENCE_S", "abc", "“abc”. Give a whole number"),
        ("TANDEO_SOLVER_MEMORY_MB", "4 GB", "no unit"),
    ],
)
def test_a_bad_setting_is_refused_in_a_sentence(tmp_path, name, value, remedy):
    done = tandeo(tmp_path, "token", **{name: value})
    assert (done.returncode, done.stderr.startswith(name), remedy in done.stderr) == (1, True, True)


def test_a_missing_driver_is_named_and_the_password_is_not(monkeypatch):
    monkeypatch.setattr(environment, "find_spec", lambda name: None)
    [fault] = environment.faults({"DATABASE_URL": "postgres://ana:hunter2@db/water"})
    assert ("extra `server`" in fault, "hunter2" in fault) == (True, False)
    assert "extra `server`" in next(environment.faults({"REDIS_URL": "redis://cache:6379/0"}))
    assert not list(environment.faults({"DATABASE_URL": "sqlite:///water.db", "TANDEO_SILENCE_S": "7,5"}))


def test_a_short_key_and_a_bare_host_are_warned_of():
    assert len(list(environment.warnings({"TANDEO_SECRET_KEY": "short", "TANDEO_URL": "water.example"}))) == 2
    assert not list(environment.warnings({"TANDEO_SECRET_KEY": "k" * 50, "TANDEO_URL": "https://water.example"}))
