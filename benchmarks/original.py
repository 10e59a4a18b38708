"""Runs `modularity_check`, the tool in WiredTiger's own tree, for the scripts that compare with it."""

import subprocess
import sys
from pathlib import Path

import corpus

# Its requirements name no versions. These are the ones that the figures in the docs were measured with.
REQUIREMENTS = ["networkx==3.6.1", "tree-sitter==0.27.0", "tree-sitter-c==0.24.2"]


def folder(root: Path) -> Path:
    """It must run from here."""
    return root / "tools/modularity_check"


def python() -> str:
    """An interpreter that has its requirements."""
    environment = corpus.CACHE / "modularity_check"
    interpreter = str(environment / "bin/python")
    if not Path(interpreter).exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run(
        [interpreter, "-m", "pip", "install", "-q", "--disable-pip-version-check", *REQUIREMENTS], check=True
    )
    return interpreter
