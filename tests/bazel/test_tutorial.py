"""The whole tutorial, with its last step under Bazel."""

import tutorial
from harness import BAZEL, Workspace, WorkspaceTest, prebuilt_binaries, snapshot


class Tutorial(WorkspaceTest):
    def test_every_step(self):
        workspace = Workspace.borrow()
        self.addCleanup(workspace.give_back)
        # It takes itself off the path, or tools/bazel would call it again.
        workspace.write("../programs/bazel", f'#!/bin/sh\nPATH=${{PATH#*:}} exec "{BAZEL}" "$@"\n')
        additions = {"MODULE.bazel": prebuilt_binaries(), ".bazelrc": workspace.startup}

        def adapt(name, text):
            return text.replace("/path/to/modscan", str(snapshot())) + additions.get(name, "")

        self.assertTrue(tutorial.WITH_BAZEL)
        tutorial.follow(tutorial.BLOCKS, workspace.root, [workspace.home / "programs"], adapt)
