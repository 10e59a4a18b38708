"""Workspaces in temporary folders, and the few Bazel servers that they share."""

import atexit
import functools
import json
import os
import re
import shutil
import subprocess
import tempfile
import textwrap
import threading
import unittest
from pathlib import Path

from pages import CHECKOUT, MODSCAN

BAZEL = CHECKOUT / "tools/bazel"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "modscan"
BAZEL_8 = CACHE / "bazel8/bin/bazel"

# Without it, each run of the tests that builds from source would compile the third-party crates again.
SHARED_CACHE = f"build --disk_cache={CACHE}/bazel-outputs --experimental_disk_cache_gc_max_size=4G\n"

WIRING = """\
build:mod-scanner --aspects=@modscan//bazel:defs.bzl%modscan_aspect
build:mod-scanner --output_groups=modscan
build:mod-scanner --keep_going
"""

RULES_CC = 'bazel_dep(name = "rules_cc", version = "0.0.11")\n'

LENDING = threading.Lock()

FINDING = re.compile(r"^(\S+?):(\d+):\d+: error: .*\[([a-z-]+)\]$", re.M)

# A server lives for minutes, and shares the cores with its actions. Java's second compiler would not pay.
JAVA = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:+UseTransparentHugePages", "-Xms512m"]


def once(function):
    """As functools.cache, for threads: a second caller waits for the first."""
    cached, lock = functools.cache(function), threading.Lock()

    @functools.wraps(function)
    def locked():
        with lock:
            return cached()

    return locked


def remove(path):
    if path.is_symlink() or not path.is_dir():
        path.unlink()
        return
    # Bazel makes its outputs read-only.
    subprocess.run(["chmod", "-R", "u+w", path], check=True)
    shutil.rmtree(path)


@once
def scratch():
    folder = Path(tempfile.mkdtemp(prefix="modscan-bazel-")).resolve()
    atexit.register(remove, folder)
    return folder


def require_loads(name, text):
    """Refuses C++ rules and providers with no load, as Bazel 9 would. No package has its rule sets."""
    loads = "".join(re.findall(r"^load\(.*", text, re.M))
    used = re.findall(
        r"(?<![\w:/])(cc_common|CcInfo|(?:cc|objc)_(?:binary|import|library|test|toolchain))[(.\]]", text
    )
    missing = {symbol for symbol in used if f'"{symbol}"' not in loads}
    assert not missing, f"{name} does not load {missing}"


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True).strip()


@once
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


def repository():
    """A clone of modscan itself."""
    workspace = Workspace.borrow(kind="root")
    git(workspace.root, "clone", "-q", snapshot(), ".")
    workspace.append(".bazelrc", workspace.startup)
    return workspace


@once
def binaries():
    """A folder for `modscan.prebuilt`, with what cargo built."""
    folder = scratch() / "binaries"
    folder.mkdir()
    shutil.copy(MODSCAN, folder / "modscan")
    shutil.copy(
        os.environ.get("MODSCAN_ACTION", MODSCAN.with_name("modscan-action")), folder / "modscan-action"
    )
    # Without their symbols they are hashed and packed in half the time.
    subprocess.run(["strip", *folder.iterdir()], check=True)
    return folder


@once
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
    # All that were ever borrowed, and those that are free.
    lent, idle = [], []

    def __init__(self, bazel=BAZEL, kind=None):
        self.program, self.kind = bazel, kind
        self.home = Path(tempfile.mkdtemp(dir=scratch()))
        self.root = self.home / "workspace"
        self.root.mkdir()
        java = " ".join(f"--host_jvm_args={option}" for option in JAVA)
        self.startup = f"startup --output_base={self.home}/output --max_idle_secs=900 {java}\n"
        self.startup += "common --noshow_progress --color=no --curses=no\n"

    @classmethod
    def borrow(cls, bazel=BAZEL, kind=None):
        """An empty workspace, whose server may be running: starting one takes longer than most tests.

        Fetched repositories stay with a server. So tests that fetch the crates, or in which modscan is the
        root module, name a `kind` and share only with their like.
        """
        with LENDING:
            workspace = next((each for each in cls.idle if (each.program, each.kind) == (bazel, kind)), None)
            if workspace:
                cls.idle.remove(workspace)
        if not workspace:
            workspace = cls(bazel, kind)
            cls.lent.append(workspace)
        return workspace

    def give_back(self):
        """Removes all files and their outputs, so that the next borrower sees nothing of this one.

        `bazel clean` would also drop the precompiled header and the checksums of libclang.
        """
        for folder in self.home.glob("output/execroot/_main/bazel-out/*/bin"):
            for path in [*folder.iterdir(), *folder.glob("external/*")]:
                if not re.fullmatch("external|modscan[~+]", path.name):
                    remove(path)
        for path in [*self.root.iterdir(), *self.home.iterdir()]:
            if path not in [self.root, self.home / "output"]:
                remove(path)
        with LENDING:
            self.idle.append(self)

    def clean(self):
        """For a test that counts all actions."""
        self.bazel("clean").expect(0)
        return self

    def shut_down(self):
        self.write("MODULE.bazel", "")
        self.write(".bazelrc", self.startup)
        self.bazel("shutdown")
        remove(self.home)

    @classmethod
    def consumer(cls, files, dependency=None, bazel=BAZEL, kind=None):
        """A workspace wired as the manual says, with prebuilt binaries unless `dependency` says otherwise."""
        workspace = cls.borrow(bazel, kind)
        workspace.append("MODULE.bazel", RULES_CC + (dependency or prebuilt_dependency()))
        workspace.append(".bazelrc", workspace.startup + WIRING)
        for name, text in files.items():
            workspace.append(name, text)
        return workspace

    def write(self, name, text):
        if re.search(r"(BUILD|\.bazel|\.bzl)$", str(name)):
            require_loads(name, text)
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
        environment = {**os.environ, "BAZEL": str(self.program), **variables}
        # A developer's choice for cargo's tests is not one for the root that Bazel may run in.
        environment.pop("LIBCLANG_PATH", None)
        options = {"capture_output": True, "text": True, "errors": "replace", "timeout": 3000}
        return Result(subprocess.run(command, cwd=self.root / folder, env=environment, **options))

    def bazel(self, *arguments):
        return self.run(self.program, *arguments)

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


class WorkspaceTest(unittest.TestCase):
    """Tests that share a workspace."""

    maxDiff = None
    bazel = BAZEL

    @classmethod
    def use(cls, workspace):
        cls.workspace = workspace
        cls.addClassCleanup(workspace.give_back)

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
