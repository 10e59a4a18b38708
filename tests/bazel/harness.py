"""Workspaces in temporary folders, each with a Bazel server of its own."""

import atexit
import functools
import json
import os
import re
import shutil
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path

from pages import CHECKOUT, MODSCAN

BAZEL = CHECKOUT / "tools/bazel"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "modscan"

# Without it, each workspace that builds from source would compile the third-party crates again.
SHARED_CACHE = f"build --disk_cache={CACHE}/bazel-outputs --experimental_disk_cache_gc_max_size=4G\n"

WIRING = """\
build:mod-scanner --aspects=@modscan//bazel:defs.bzl%modscan_aspect
build:mod-scanner --output_groups=modscan
build:mod-scanner --keep_going
"""

FINDING = re.compile(r"^(\S+?):(\d+):\d+: error: .*\[([a-z-]+)\]$", re.M)


def remove(folder):
    # Bazel makes its outputs read-only.
    subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    shutil.rmtree(folder)


@functools.cache
def scratch():
    folder = Path(tempfile.mkdtemp(prefix="modscan-bazel-")).resolve()
    atexit.register(remove, folder)
    return folder


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True).strip()


@functools.cache
def snapshot():
    """The working tree as a git repository of its own, away from the checkout."""
    folder = scratch() / "modscan"
    for name in git(CHECKOUT, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(CHECKOUT / name, folder / name)
    git(folder, "init", "-q")
    git(folder, "add", "-A")
    git(folder, "commit", "-qm", "Snapshot")
    return folder


@functools.cache
def repository():
    """A clone of modscan itself, which builds from source."""
    workspace = Workspace()
    git(workspace.root, "clone", "-q", snapshot(), ".")
    workspace.append(".bazelrc", workspace.startup + SHARED_CACHE)
    atexit.register(workspace.shut_down)
    return workspace


@functools.cache
def binaries():
    """A folder for `modscan.prebuilt`."""
    action = os.environ.get("MODSCAN_ACTION")
    if not action:
        target = "//bazel:validated_settings"
        # The binary is only a tool of the target, so Bazel would leave it in the cache on a hit.
        repository().bazel("build", "--remote_download_regex=.*/modscan-action", target).expect(0)
        inputs = repository().bazel("aquery", target).expect(0).stdout
        action = repository().root / re.search(r"bazel-out/\S+/modscan-action\b", inputs)[0]
    folder = Path(tempfile.mkdtemp(prefix="binaries-", dir=scratch()))
    shutil.copy(action, folder / "modscan-action")
    shutil.copy(MODSCAN, folder / "modscan")
    return folder


@functools.cache
def release():
    """The folder of what tools/release makes of those binaries, and the MODULE.bazel lines that it prints."""
    folder = scratch() / "release"
    return folder, subprocess.check_output([snapshot() / "tools/release", folder, binaries()], text=True)


def prebuilt_binaries():
    return textwrap.dedent(f"""
        modscan = use_extension("@modscan//bazel:extensions.bzl", "modscan")
        modscan.prebuilt(path = "{binaries()}")
        """)


def prebuilt_dependency():
    # The old version is on purpose: a workspace that has not changed that line must keep working.
    override = f'local_path_override(module_name = "modscan", path = "{snapshot()}")\n'
    return 'bazel_dep(name = "modscan", version = "0.1.0")\n' + override + prebuilt_binaries()


class Result:
    def __init__(self, process):
        self.status, self.stdout, self.stderr = process.returncode, process.stdout, process.stderr
        self.command = process.args
        # Those of the spawns that Bazel did not find in its own action cache.
        self.spawns = []

    def expect(self, status, *texts):
        """Asserts the exit code, and that the output holds each text."""
        output = self.stdout + self.stderr
        problems = [f"no {text!r}" for text in texts if text not in output]
        problems += [f"exit {self.status}, not {status}"] * (self.status != status)
        assert not problems, f"{self.command}: {'; '.join(problems)}\n{output[-12000:]}"
        return self

    def errors(self):
        """The (file, line, rule) of each violation that an action printed."""
        return {(file, int(line), rule) for file, line, rule in FINDING.findall(self.stderr)}

    def findings(self):
        """The same from `modscan check --format json`."""
        findings = json.loads(self.stdout)["findings"]
        return {
            (each["file"], each["line"], each["rule"]) for each in findings if each["severity"] == "error"
        }

    def executed(self, mnemonic="ModScanner"):
        """The target of each such action that really ran."""
        ran = [spawn for spawn in self.spawns if spawn["mnemonic"] == mnemonic and not spawn.get("cacheHit")]
        return sorted(spawn["targetLabel"] for spawn in ran)


class Workspace:
    def __init__(self):
        self.home = Path(tempfile.mkdtemp(dir=scratch()))
        self.root = self.home / "workspace"
        self.root.mkdir()
        self.startup = f"startup --output_base={self.home}/output --max_idle_secs=900\n"
        self.startup += "common --noshow_progress --color=no --curses=no\n"

    @classmethod
    def consumer(cls, files, dependency=None):
        """A workspace wired as the manual says, with prebuilt binaries unless `dependency` says otherwise."""
        workspace = cls()
        workspace.append("MODULE.bazel", dependency or prebuilt_dependency())
        workspace.append(".bazelrc", workspace.startup + WIRING)
        for name, text in files.items():
            workspace.append(name, text)
        return workspace

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        if text.startswith("#!"):
            path.chmod(0o755)

    def read(self, name):
        return (self.root / name).read_text()

    def append(self, name, text):
        self.write(name, (self.read(name) if (self.root / name).exists() else "") + text)

    def run(self, *command, folder=".", **variables):
        environment = {**os.environ, "BAZEL": str(BAZEL), **variables}
        # A developer's choice for cargo's tests is not one for the root that Bazel may run in.
        environment.pop("LIBCLANG_PATH", None)
        options = {"capture_output": True, "text": True, "errors": "replace", "timeout": 3000}
        return Result(subprocess.run(command, cwd=self.root / folder, env=environment, **options))

    def bazel(self, *arguments):
        return self.run(BAZEL, *arguments)

    def scan(self, *arguments):
        return self.bazel("build", "--config=mod-scanner", *arguments)

    def logged_scan(self, *arguments):
        log = self.home / "spawns.json"
        result = self.scan(f"--execution_log_json_file={log}", *arguments)
        # The log is JSON objects, one after the other.
        result.spawns = json.loads("[" + re.sub(r"^\}\s*\{", "},{", log.read_text(), flags=re.M) + "]")
        return result

    def modscan(self, *arguments, **options):
        return self.run(MODSCAN, *arguments, **options)

    def shut_down(self):
        self.bazel("shutdown")


class WorkspaceTest(unittest.TestCase):
    """Tests that share a workspace, as starting Bazel takes longer than most of them."""

    maxDiff = None

    @classmethod
    def use(cls, workspace):
        cls.workspace = workspace
        cls.addClassCleanup(workspace.shut_down)

    def change(self, name, text):
        """Gives a file this text, or with None removes it, until the test ends."""
        path = self.workspace.root / name
        if path.exists():
            self.addCleanup(self.workspace.write, name, path.read_text())
        else:
            self.addCleanup(path.unlink, missing_ok=True)
        if text is None:
            path.unlink()
        else:
            self.workspace.write(name, text)

    def add_line(self, name, line):
        """Appends a line until the test ends, and returns its number."""
        text = self.workspace.read(name)
        self.change(name, text + line + "\n")
        return text.count("\n") + 1
