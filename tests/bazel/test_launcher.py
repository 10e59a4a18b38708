"""tools/bazel prefers the machine's Bazel, if that is recent enough."""

import os
import subprocess
import unittest

from harness import BAZEL, Result, scratch


def launch(version, variable):
    folder = scratch() / f"bazel-{version}"
    folder.mkdir(exist_ok=True)
    (folder / "bazel").write_text(f'#!/bin/sh\necho "bazel {version}: $*"\n')
    (folder / "bazel").chmod(0o755)
    value = f"{folder}:{os.environ['PATH']}" if variable == "PATH" else str(folder / "bazel")
    command = [BAZEL, "--version"]
    return Result(
        subprocess.run(command, env={**os.environ, variable: value}, capture_output=True, text=True)
    )


class Launcher(unittest.TestCase):
    def test_recent_bazel_is_run(self):
        for variable in ["PATH", "BAZEL_REAL"]:
            launch("10.1.0", variable).expect(0, "bazel 10.1.0: --version")

    def test_old_bazel_is_passed_over(self):
        for variable in ["PATH", "BAZEL_REAL"]:
            launch("6.5.0", variable).expect(0, "bazel 7.")
