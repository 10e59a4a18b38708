"""A temporary workspace that uses this checkout with prebuilt binaries, for the Bazel benchmarks."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
BAZEL = CHECKOUT / "tools/bazel"


@dataclass
class Workspace:
    root: Path

    def append(self, name: str, text: str) -> None:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.write(text)

    def wire(self, action: Path) -> None:
        binaries = self.root.parent / "binaries"
        binaries.mkdir()
        (binaries / "modscan-action").symlink_to(action.resolve())
        self.append(
            "MODULE.bazel",
            'bazel_dep(name = "modscan")\n'
            f'local_path_override(module_name = "modscan", path = "{CHECKOUT}")\n'
            f'use_extension("@modscan//bazel:extensions.bzl", "modscan").prebuilt(path = "{binaries}")\n',
        )
        self.isolate()

    def isolate(self) -> None:
        """Gives the workspace a new output base."""
        self.append(
            ".bazelrc", f"startup --output_base={self.root.parent}/output\ncommon --noshow_progress\n"
        )

    def bazel(self, *arguments: str | Path) -> str:
        done = subprocess.run([BAZEL, *arguments], cwd=self.root, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        return done.stdout

    def server_seconds(self) -> tuple[float, float]:
        """The CPU time so far of the Bazel server, and of the processes that it ran."""
        stat = Path("/proc", self.bazel("info", "server_pid").strip(), "stat").read_text()
        own, own_system, children, children_system = map(int, stat.rpartition(")")[2].split()[11:15])
        ticks = os.sysconf("SC_CLK_TCK")
        return (own + own_system) / ticks, (children + children_system) / ticks


@contextmanager
def temporary() -> Iterator[Workspace]:
    """A workspace whose folder does not exist yet."""
    with tempfile.TemporaryDirectory(prefix="modscan-benchmark-") as folder:
        workspace = Workspace(Path(folder).resolve() / "workspace")
        try:
            yield workspace
        finally:
            subprocess.run([BAZEL, "clean", "--expunge"], cwd=workspace.root, capture_output=True)
