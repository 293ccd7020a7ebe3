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
OPEN_EVERYTHING = "from tests.web import open_everything; open_everything()"


def succeeds(folder, *arguments, **settings):
    done = tandeo(folder, *arguments, **settings)
    assert done.returncode == 0, done.stderr
    return done


def tables(path):
    with ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".jsonl")]
        return {name: list(map(json.loads, archive.read(name).splitlines())) for name in names}


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.stem)
def test_a_backup_of_an_earlier_version_opens_whole(tmp_path, kept):
    succeeds(tmp_path, "restore", kept)
    succeeds(tmp_path, "backup", tmp_path / "again.zip")
    again = tables(tmp_path / "again.zip")
    for name, rows in tables(kept).items():
        assert rows, f"{name} should be filled"
        assert [{key: now[key] for key in row} for row, now in zip(rows, again[name], strict=True)] == rows
    succeeds(tmp_path, "shell", "-c", OPEN_EVERYTHING)


@pytest.mark.skipif(not POSTGRES, reason="needs PostgreSQL; set TANDEO_TEST_POSTGRES")
def test_a_backup_goes_from_sqlite_to_postgresql_and_work_goes_on_there(tmp_path):
    succeeds(tmp_path, "restore", KEPT[-1])
    succeeds(tmp_path, "backup", tmp_path / "sqlite.zip")
    with database(POSTGRES) as url:
        succeeds(tmp_path, "restore", tmp_path / "sqlite.zip", DATABASE_URL=url)
        succeeds(tmp_path, "backup", tmp_path / "postgres.zip", DATABASE_URL=url)
        with live.serving(tmp_path, DATABASE_URL=url) as server:
            api = api_of(server, DATABASE_URL=url)
            assert api.ended(api.start(catende.case(1)))["state"] == "done"
            assert "already running" in tandeo(tmp_path, "restore", KEPT[-1], DATABASE_URL=url).stderr
        succeeds(tmp_path, "shell", "-c", OPEN_EVERYTHING, DATABASE_URL=url)
    assert tables(tmp_path / "postgres.zip") == tables(tmp_path / "sqlite.zip")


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
