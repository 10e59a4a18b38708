#!/usr/bin/env python3
"""Times the browser's first screen against `jq length`, and each key, on a generated merged_decls.json.

The real binary runs in a pseudo-terminal of 160 by 50. A key's time runs from the write of the key to the
end of the frame. CPU times come from /proc, so this needs Linux.
"""

import argparse
import fcntl
import json
import os
import pty
import random
import resource
import select
import statistics
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Iterator
from pathlib import Path

DECLS_IN_A_FILE = 20
MODULES = 200
FRAME_MILLISECONDS = 16

# What is measured, the keys that lead there, the measured keys, and the keys that lead back.
SCENES = [
    ("move", "", "j" * 60 + "k" * 20, ""),
    ("expand, collapse", "", "llllhhhh" * 3, ""),
    ("expand all, collapse all", "", "ec" * 5, ""),
    ("page with all expanded", "e", "\x06" * 30 + "G" + "\x02" * 30, "c"),
    ("show all", "", "aa" * 5, ""),
    ("flat list", "a", "tt" * 5, "a"),
    ("next unknown", "", "n" * 30, "c"),
    ("find a file", "", "fm17hdr" + "\r" + "/zzz" + "\x15\r", "c"),
    ("filter by module", "", "mm17\rx" * 3, ""),
    ("help, preview", "", "??pp\t\t" * 3, ""),
]


def header_path(number: int) -> str:
    return f"src/module{number % MODULES}/component{number % 7}/header_{number}.h"


def declarations(count: int, uses: int) -> Iterator[dict[str, object]]:
    """Classes of nine methods. The first declaration has a twentieth of all uses."""
    chance = random.Random(1)
    popular = uses // 20
    for number in range(count):
        file, member = divmod(number, DECLS_IN_A_FILE)
        is_class = member % 10 == 0
        owner = f"module{file % MODULES}"
        parent = f"Class{number - member % 10}"
        parent_usr = f"c:@N@{owner}@S@{parent}"
        share = (uses - popular) * (number + 1) // count - (uses - popular) * number // count
        users = [file % MODULES, *chance.sample(range(MODULES), chance.randrange(3))]
        by_module: dict[int, list[str]] = {}
        for _ in range(share + (popular if number == 0 else 0)):
            user, source = chance.choice(users), chance.randrange(100)
            place = f"src/module{user}/source_{source}.cpp:{chance.randrange(1, 900)}:9"
            by_module.setdefault(user, []).append(f"{place} CXX_METHOD ::module{user}::Worker{source}::run")
        yield {
            "display_name": f"::{owner}::{parent}" + ("" if is_class else f"::method{member}(int) const"),
            "usr": parent_usr + ("" if is_class else f"@F@method{member}#I#1"),
            "loc": f"{header_path(file)}:{member * 25 + 1}:5",
            "kind": "CLASS_DECL" if is_class else "CXX_METHOD",
            "mod": owner,
            "defined": True,
            "spelling": parent if is_class else f"method{member}",
            "visibility": chance.choice(["UNKNOWN", "UNKNOWN", "public", "private"]),
            "alt": None,
            "vis_from": None,
            "vis_from_non_ns": None,
            "sem_par": None if is_class else parent_usr,
            "lex_par": None if is_class else parent_usr,
            "used_from": [{"mod": f"module{user}", "locs": locs} for user, locs in by_module.items()],
        }


def generate(root: Path, count: int, uses: int) -> Path:
    """Writes the result, and a header of 1,000 lines for every preview to highlight."""
    text = root / "header"
    text.write_text("int method(const std::vector<int>& values, long limit = 42); // Explains.\n" * 1000)
    for number in range(count // DECLS_IN_A_FILE + 1):
        header = root / header_path(number)
        header.parent.mkdir(parents=True, exist_ok=True)
        header.symlink_to(text)
    result = root / "merged_decls.json"
    with result.open("w") as out:
        for number, decl in enumerate(declarations(count, uses)):
            out.write(("[\n" if number == 0 else ",\n") + json.dumps(decl, separators=(",", ":")))
        out.write("\n]\n")
    return result


class Browser:
    def __init__(self, modscan: Path, file: Path) -> None:
        self.terminal, inside = pty.openpty()
        fcntl.ioctl(inside, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
        self.process = subprocess.Popen(
            [modscan, "browse", file],
            stdin=inside,
            stdout=inside,
            stderr=inside,
            cwd=file.parent,
            env={**os.environ, "TERM": "xterm-256color"},
            start_new_session=True,
        )
        os.close(inside)

    def read_frame(self) -> None:
        """Every frame ends by hiding or showing the cursor."""
        output = b""
        while b"\x1b[?25" not in output:
            if not select.select([self.terminal], [], [], 60)[0]:
                raise TimeoutError(f"no frame after {output!r}")
            output += os.read(self.terminal, 1 << 16)

    def cpu_seconds(self) -> float:
        """Of the thread that loads, handles keys and draws."""
        return int(Path(f"/proc/{self.process.pid}/schedstat").read_text().split()[0]) / 1e9

    def press(self, key: str) -> tuple[float, float]:
        """The wall and CPU milliseconds of one key."""
        cpu, start = self.cpu_seconds(), time.perf_counter()
        os.write(self.terminal, key.encode())
        self.read_frame()
        wall = time.perf_counter() - start
        time.sleep(0.02)
        return wall * 1000, (self.cpu_seconds() - cpu) * 1000

    def peak_mebibytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) // 1024


def time_jq(file: Path) -> tuple[float, float, int]:
    start = time.perf_counter()
    subprocess.run(["jq", "length", file], check=True, stdout=subprocess.DEVNULL)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def time_keys(browser: Browser) -> None:
    print(f"\n{'milliseconds a key':26}{'median':>8}{'worst':>8}{'worst CPU':>11}")
    worst = 0.0
    for name, before, keys, after in SCENES:
        times = [browser.press(key) for key in before + keys + after][len(before) :][: len(keys)]
        walls, cpu = [wall for wall, _ in times], max(cpu for _, cpu in times)
        print(f"{name:26}{statistics.median(walls):8.1f}{max(walls):8.1f}{cpu:11.1f}")
        worst = max(worst, cpu)
    print(f"The slowest key takes {worst / FRAME_MILLISECONDS:.2f} frames of CPU time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modscan", type=Path, default=Path("target/release/modscan"))
    parser.add_argument("--declarations", type=int, default=200_000)
    parser.add_argument("--uses", type=int, default=2_000_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = generate(Path(folder), args.declarations, args.uses)
        print(f"{args.declarations:,} declarations, {args.uses:,} uses, {file.stat().st_size >> 20} MiB")
        jq_wall, jq_cpu, jq_memory = time_jq(file)
        start = time.perf_counter()
        browser = Browser(args.modscan.resolve(), file)
        try:
            browser.read_frame()
            wall, cpu = time.perf_counter() - start, browser.cpu_seconds()
            print(f"jq length     {jq_wall:5.2f} s, CPU {jq_cpu:5.2f} s, {jq_memory} MiB")
            print(f"first screen  {wall:5.2f} s, CPU {cpu:5.2f} s, {browser.peak_mebibytes()} MiB")
            print(f"ratio         {wall / jq_wall:5.2f},   CPU {cpu / jq_cpu:5.2f}")
            time_keys(browser)
        finally:
            browser.process.kill()
            browser.process.wait()


if __name__ == "__main__":
    main()
