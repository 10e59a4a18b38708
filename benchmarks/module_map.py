#!/usr/bin/env python3
"""Times `modscan modules` on 50,000 files, against 20 globs and against 2,000.

    benchmarks/module_map.py target/release/modscan

Each time is CPU time, the least of several runs, and is compared with `find` listing the same files.
"""

import argparse
import resource
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

AREAS, PARTS, FILES = 20, 25, 100


def lay_out(root: Path) -> None:
    for area in range(AREAS):
        for part in range(PARTS):
            folder = root / f"src/area{area}/part{part}"
            folder.mkdir(parents=True)
            for number in range(FILES):
                (folder / f"unit{number // 10}_{area}_{part}_{number}.{'h' if number % 2 else 'cpp'}").touch()
    owners = (
        f"/src/area{area}/part{part}/ @org/team-{part}\n" for area in range(AREAS) for part in range(PARTS)
    )
    (root / "CODEOWNERS").write_text("".join(owners))


def few_globs() -> str:
    return "".join(f"area{area}: {{files: [src/area{area}/]}}\n" for area in range(AREAS))


def many_globs() -> str:
    """Each folder is a module that gives three families of files to its area."""
    lines = []
    for area in range(AREAS):
        folders = [f"src/area{area}/part{part}/" for part in range(PARTS)]
        lines += [f"area{area}.part{part}: {{files: [{folder}]}}" for part, folder in enumerate(folders)]
        lines += [f"area{area}:", "  files:"]
        lines += [f"    - {folder}unit{unit}[._]*" for folder in folders for unit in range(3)]
    return "\n".join(lines)


def unanchored_globs() -> str:
    """The worst case: no glob starts with a folder, so each could match any file."""
    lines = []
    for area in range(AREAS):
        lines += [f"area{area}:", "  files:"]
        units = ("[01]", "[234]", "[56]", "[789]")
        lines += [f'    - "**/unit{unit}_{area}_{part}_*"' for part in range(PARTS) for unit in units]
    return "\n".join(lines)


def cpu_seconds(command: Sequence[str | Path], root: Path) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def once() -> float:
        before = spent()
        subprocess.run(command, cwd=root, check=True, capture_output=True)
        return spent() - before

    return min(once() for _ in range(5))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modscan", type=Path)
    modscan = parser.parse_args().modscan.resolve()
    maps = {"20 folders": few_globs(), "2,000 anchored": many_globs(), "2,000 unanchored": unanchored_globs()}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        lay_out(root)
        listing = cpu_seconds(["find", ".", "-type", "f"], root)
        print(f"find: {listing:.3f} s for {AREAS * PARTS * FILES:,} files")
        for name, text in maps.items():
            (root / "modules.yaml").write_text(text)
            for flag in ("--dump-modules-list", "--dump-modules", "--validate-modules"):
                seconds = cpu_seconds([modscan, "modules", flag], root)
                print(f"{name:17} {flag:20} {seconds:6.3f} s  {seconds / listing:5.1f} x find")


if __name__ == "__main__":
    main()
