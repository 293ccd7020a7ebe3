import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from benchmarks import catende, live
from benchmarks.cluster import api_of, database, tandeo

POSTGRES = os.environ.get("TANDEO_TEST_POSTGRES")
KEPT = sorted((Path(__file__).parents[1] / "data" / "backups").glob("*.zip"))
BEFORE_ROTAS = KEPT[1]  # The older tables can hold all of it.
FOLDERS = sorted((Path(__file__).parents[1] / "data" / "folders").glob("*.zip"))
REFERENCES = {"tandeo.rationing/1": "scenario_id", "tandeo.timetable-check/1": "checked_plan_id"}


def succeeds(folder, *arguments, **settings):
    done = tandeo(folder, *arguments, **settings)
    assert done.returncode == 0, done.stderr
    return done


def tables(path):
    with ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".jsonl")]
        return {name: list(map(json.loads, archive.read(name).splitlines())) for name in names}


def steps(folder, *calls, **settings):
    """Each call is a function of tests/storage_steps.py and its paths."""
    code = [f"steps.{name}(*{list(map(str, paths))})" for name, *paths in calls]
    succeeds(folder, "shell", "-c", "\n".join(["from tests import storage_steps as steps", *code]), **settings)


def assert_nothing_is_lost(before, after):
    """Between two backups' tables. A run's `origin_id` has become a reference, and a valve's `link` a list."""
    scenarios = {row["id"] for row in before["planner.scenario.jsonl"]}
    for name, rows in before.items():
        assert rows, f"{name} should be filled"
        for row, now in zip(rows, after[name], strict=True):
            if (origin := row.pop("origin_id", None)) is not None:
                key = REFERENCES.get(row["format"], "pipe_network_id")
                row[key] = origin if key != "scenario_id" or origin in scenarios else None
            if name == "networks.valvelink.jsonl" and "link" in row:
                row["links"] = [row.pop("link")]
            assert {key: now[key] for key in row} == row


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.stem)
def test_a_backup_of_an_earlier_version_opens_whole(tmp_path, kept):
    steps(tmp_path, ("restore_back_up_and_open", kept, tmp_path / "again.zip"))
    assert_nothing_is_lost(tables(kept), tables(tmp_path / "again.zip"))


@pytest.mark.parametrize("kept", FOLDERS, ids=lambda path: path.stem)
def test_a_data_folder_of_an_earlier_version_opens_whole(tmp_path, kept):
    with ZipFile(kept) as archive:
        archive.extractall(tmp_path / "data")
    steps(tmp_path, ("upgrade_and_open",))
    succeeds(tmp_path, "backup", tmp_path / "after.zip")
    [before] = (tmp_path / "data" / "backups").glob("*-before-upgrade.zip")
    after = tables(tmp_path / "after.zip")
    for was, now in zip(tables(before)["planner.user.jsonl"], after["planner.user.jsonl"], strict=True):
        now["last_login"] = was["last_login"]  # Opening the pages signs in.
    assert_nothing_is_lost(tables(before), after)


def test_a_restore_brings_back_every_row_and_gives_out_no_number_twice(tmp_path):
    files = tmp_path / "backup.zip", tmp_path / "rows.json"
    with ZipFile(FOLDERS[-1]) as archive:
        archive.extractall(tmp_path / "old" / "data")
    steps(tmp_path / "old", ("back_up_a_large_town", *files))
    steps(tmp_path / "new", ("restore_every_row", *files), ("restore_keeps_numbers_given_out_since", files[0]))


@pytest.mark.skipif(not POSTGRES, reason="needs PostgreSQL; set TANDEO_TEST_POSTGRES")
def test_a_backup_goes_from_sqlite_to_postgresql_and_work_goes_on_there(tmp_path):
    with database(POSTGRES) as url:
        steps(tmp_path, ("restore_back_up_and_open", KEPT[-1], tmp_path / "postgres.zip"), DATABASE_URL=url)
        assert_nothing_is_lost(tables(KEPT[-1]), tables(tmp_path / "postgres.zip"))
        steps(
            tmp_path,
            ("migrate_back_and_forth", BEFORE_ROTAS),
            ("restore_keeps_numbers_given_out_since", KEPT[-1]),
            DATABASE_URL=url,
        )
        with live.serving(tmp_path, DATABASE_URL=url) as server:
            api = api_of(server, DATABASE_URL=url)
            assert api.ended(api.start(catende.case(1)))["state"] == "done"
            assert "already running" in tandeo(tmp_path, "restore", KEPT[-1], DATABASE_URL=url).stderr


def test_restoring_and_upgrading_first_keep_what_was_there(tmp_path):
    def users(before):
        [path] = (tmp_path / "data" / "backups").glob(f"*-before-{before}.zip")
        return [row["username"] for row in tables(path)["planner.user.jsonl"]]

    succeeds(tmp_path, "token", "earlier", "--role", "planner")
    succeeds(tmp_path, "migrate", "planner", "0001")
    with live.serving(tmp_path) as server:
        assert "A backup is in" in server.log.read_text()
    assert users("upgrade") == ["earlier"]

    whole = KEPT[-1].read_bytes()
    for content in (b"", b"name,kind\n", whole[:-300], whole[:2000] + bytes(500) + whole[2500:]):
        (tmp_path / "bad.zip").write_bytes(content)
        refused = tandeo(tmp_path, "restore", tmp_path / "bad.zip")
        assert (refused.returncode, "Nothing was changed" in refused.stderr) == (1, True)
    succeeds(tmp_path, "restore", KEPT[-1])
    assert users("restore") == ["earlier"]

    file = tmp_path / "data" / "tandeo.sqlite3"
    assert "is not a backup" in tandeo(tmp_path, "backup", file).stderr
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('planner', '9999_later', 0)")
    assert "newer Tandeo" in tandeo(tmp_path, "serve", "--port", live.free_port()).stderr
