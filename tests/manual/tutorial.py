"""Follows the tutorial as a reader would."""

import os
import re
import subprocess

from pages import MODSCAN, blocks, write_files

BLOCKS = list(blocks("docs/tutorial.md"))
WITHOUT_BAZEL = [block for block in BLOCKS if "Bazel" not in block.heading]
WITH_BAZEL = [block for block in BLOCKS if "Bazel" in block.heading]


def fits(shown, printed):
    """A line of `…` stands for any lines, and `…` within a line for any part of one."""
    lines = [
        r"(?:.*\n)*" if line == "…" else ".*".join(map(re.escape, line.split("…"))) + "\n"
        for line in shown.splitlines()
    ]
    return re.fullmatch("".join(lines), printed)


def follow(steps, root, programs=(), adapt=lambda name, text: text):
    """Writes the files and runs the commands, with the folders `programs` on the path."""
    path = os.pathsep.join(map(str, [*programs, MODSCAN.parent, os.environ["PATH"]]))
    status = 0
    for block in steps:
        if block.language != "console":
            assert block.files(), f"this block names no file:\n{block.code}"
            write_files(root, {name: adapt(name, text) for name, text in block.files().items()})
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.code, re.M):
            script = ["bash", "-c", f"exec 2>&1; (exit {status}); {command}"]
            done = subprocess.run(
                script, cwd=root, env={**os.environ, "PATH": path}, stdout=subprocess.PIPE, text=True
            )
            status, wanted = done.returncode, int(": error: " in shown)
            assert fits(shown, done.stdout), f"$ {command}\n{done.stdout}\nThe tutorial shows:\n{shown}"
            assert status == wanted, f"$ {command}\n{done.stdout}\nIt exits {status}, not {wanted}"
