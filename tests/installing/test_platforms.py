"""What an install asks for on each platform, and the launcher that asks."""

import os
import signal
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml
from packaging.requirements import Requirement

from tools import launcher

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
FOR_PIPES = {"epanet-plus", "pymoo"}
# uv's name for the platform, the version of Python, and whether both packages have wheels there.
PLATFORMS = [
    ("x86_64-pc-windows-msvc", "3.11", True),
    ("x86_64-pc-windows-msvc", "3.14", True),
    ("x86_64-manylinux_2_28", "3.14", True),
    ("x86_64-pc-windows-msvc", "3.15", False),
    ("x86_64-manylinux_2_28", "3.15", False),
    ("aarch64-manylinux_2_28", "3.11", False),
    ("aarch64-apple-darwin", "3.15", False),
    ("x86_64-apple-darwin", "3.12", False),  # uv takes this for macOS 13.
]


def resolved(platform, python, *options):
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"]
    command += ["--python", sys.executable, "--python-platform", platform, "--python-version", python]
    done = subprocess.run([*command, "--only-binary", ":all:", *options], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return {Requirement(line).name for line in done.stdout.splitlines()}


@pytest.mark.parametrize(("platform", "python", "has_wheels"), [*PLATFORMS, ("aarch64-pc-windows-msvc", "3.13", False)])
def test_uv_asks_for_epanet_just_where_it_has_wheels(tmp_path, platform, python, has_wheels):
    """Against empty wheels, so that it needs no network."""
    for name, version in (("epanet_plus", "0.3.1"), ("pymoo", "0.6.2")):
        with ZipFile(tmp_path / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
            wheel.writestr(f"{name}-{version}.dist-info/METADATA", metadata)
    wanted = tmp_path / "requirements.in"
    wanted.write_text("\n".join(line for line in PROJECT["dependencies"] if Requirement(line).name in FOR_PIPES))
    found = resolved(platform, python, "--no-cache", "--no-index", "--find-links", tmp_path, wanted)
    assert found == (FOR_PIPES if has_wheels else set())


@pytest.mark.skipif(not os.environ.get("TANDEO_TEST_WHEELS"), reason="asks the index; set TANDEO_TEST_WHEELS=1")
@pytest.mark.parametrize(("platform", "python", "has_wheels"), PLATFORMS)
def test_every_pinned_library_has_a_wheel(platform, python, has_wheels):
    found = resolved(platform, python, "--constraint", "constraints.txt", "pyproject.toml")
    assert found & {"django", *FOR_PIPES} == {"django", *(FOR_PIPES if has_wheels else ())}


@pytest.mark.parametrize(
    ("system", "machine", "release", "has_wheels"),
    [
        ("darwin", "arm64", "23.6.0", False),
        ("darwin", "x86_64", "19.6.0", False),
        ("darwin", "arm64", "24.0.0", True),
        ("darwin", "x86_64", "25.2.0", True),
        ("linux", "x86_64", "6.8.0-24-generic", True),
        ("linux", "aarch64", "6.6.24.1+rpt-rpi-v8", False),
        ("win32", "AMD64", "2022Server", True),
        ("win32", "ARM64", "11", False),
    ],
)
def test_pips_reading_of_the_markers_tells_old_macs_from_new(system, machine, release, has_wheels):
    computer = {"sys_platform": system, "platform_machine": machine, "platform_release": release}
    optional = [needed for needed in map(Requirement, PROJECT["dependencies"]) if needed.name in FOR_PIPES]
    assert [needed.marker.evaluate(computer | {"python_version": "3.13"}) for needed in optional] == [has_wheels] * 2
    extra = map(Requirement, PROJECT["optional-dependencies"]["pipes"])
    assert [(own.name, own.specifier) for own in extra] == [(own.name, own.specifier) for own in optional]


def test_every_container_bounds_its_log():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text("utf-8"))["services"]
    assert all({"max-size", "max-file"} <= set(service["logging"]["options"]) for service in services.values())


def test_the_launcher_installs_the_pinned_versions_once_and_again_when_they_change(tmp_path, monkeypatch):
    steps = []
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text("first")
    monkeypatch.setattr(launcher, "ROOT", tmp_path)
    monkeypatch.setattr(launcher, "VENV", tmp_path)
    monkeypatch.setattr(launcher, "PYTHON", sys.executable)
    monkeypatch.setattr(launcher, "_has_pip", lambda: True)
    monkeypatch.setattr(launcher, "_step", lambda command, failure: steps.append(command[-4:]))
    monkeypatch.setattr(launcher, "become", lambda command: steps.append(command[2:]))
    launcher.main([])
    launcher.main(["--port", "9"])
    (tmp_path / "constraints.txt").write_text("second")
    launcher.main(["solve", "a town.json"])
    launcher.main(["pipes"])
    pip = ["--constraint", "constraints.txt", "--editable"]
    assert steps == [
        [*pip, "."],
        ["serve"],
        ["serve", "--port", "9"],
        [*pip, "."],
        ["solve", "a town.json"],
        [*pip, ".[pipes]"],
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as Unix does")
def test_the_launchers_way_for_windows_outlasts_ctrl_c_and_passes_on_the_exit_code():
    child = "import sys, time\ntry:\n print(flush=True); time.sleep(30)\nexcept KeyboardInterrupt:\n time.sleep(0.4); sys.exit(3)"
    code = (
        f"import sys; from tools import launcher as l; l.IS_WINDOWS = True; l.become([sys.executable, '-c', {child!r}])"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE, process_group=0) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(20) == 3


def test_in_a_folder_with_accents_python_is_told_of_the_source_in_plain_ascii(tmp_path, monkeypatch):
    root = tmp_path / "Água do João"
    note = root / ".venv" / "Lib" / "site-packages" / "_tandeo.pth"
    note.parent.mkdir(parents=True)
    for name in ("pyproject.toml", "constraints.txt"):
        (root / name).write_text("first")
    monkeypatch.setattr(launcher, "ROOT", root)
    monkeypatch.setattr(launcher, "VENV", root / ".venv")
    monkeypatch.setattr(launcher, "_has_pip", lambda: True)
    monkeypatch.setattr(launcher, "_step", lambda command, failure: note.write_text(str(root), "utf-8"))
    launcher.install("")
    assert (note.parent / note.read_text("ascii").strip()).resolve() == root.resolve()
