"""The conformance cases that include a library header, with the newer C and C++ libraries that Bazel has.

Its libclang lies between the two that every case runs on.
"""

import json
import os
import subprocess
import unittest

from harness import BAZEL, CHECKOUT, Result

FIND_NEWEST = "ls -d /usr/lib/llvm-*/lib/libclang.so | sort -V | tail -n 1"


class Conformance(unittest.TestCase):
    def test_cases_get_their_findings(self):
        library = subprocess.check_output([BAZEL, "--exec", "sh", "-c", FIND_NEWEST], text=True).strip()
        runner = f"target.'cfg(unix)'.runner = {json.dumps([str(BAZEL), '--exec'])}"
        command = [
            "cargo",
            "test",
            "--workspace",
            "--locked",
            "--config",
            runner,
            "--test",
            "conformance",
            "cases_get",
        ]
        environment = {**os.environ, "MODSCAN_TEST_LIBCLANG": library, "MODSCAN_TEST_TEXT": "#include <"}
        process = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)
        Result(process).expect(0, "test result: ok. 1 passed")
