"""The wheel of tools/release, installed outside the checkout with no Rust on the path."""

import json
import os
import re
import tarfile

from harness import CACHE, Workspace, WorkspaceTest, git, release, snapshot
from pages import documented
from small import PRIVATE_USE

PROJECT = {
    "modules.yaml": "app: {files: [app.cc]}\nlib: {files: [lib.h]}\n__config__: {private_names: [hidden]}\n",
    "lib.h": "int shown();\nint hidden();\n",
    "app.cc": '#include "lib.h"\nint main() { return shown(); }\n',
}

COMPLETE = """\
source "$0"
COMP_WORDS=(modscan "$@") COMP_CWORD=$#
_modscan modscan "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\\n' "${COMPREPLY[@]}"
"""


class Wheel(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.workspace = Workspace()
        (cls.wheel,) = release()[0].glob("*.whl")
        cls.prefix = cls.workspace.home / "environment"
        cls.workspace.run("python3", "-m", "venv", cls.prefix).expect(0)
        cls.run_installed("pip", "install", "--no-index", cls.wheel).expect(0)
        for name, text in PROJECT.items():
            cls.workspace.write(name, text)
        command = {"directory": str(cls.workspace.root), "file": "app.cc", "command": "c++ -c app.cc"}
        cls.workspace.write("build/compile_commands.json", json.dumps([command]))
        git(cls.workspace.root, "init", "-q")
        git(cls.workspace.root, "add", "app.cc")

    @classmethod
    def run_installed(cls, *command):
        return cls.workspace.run(*command, PATH=f"{cls.prefix}/bin:{os.defpath}", MANPATH="", MANWIDTH="200")

    def test_checks_a_project(self):
        check = ["modscan", "check", "--compile-commands=build/compile_commands.json", "--format=json"]
        self.run_installed(*check).expect(0)
        line = self.add_line("app.cc", PRIVATE_USE)
        self.assertEqual(self.run_installed(*check).expect(1).findings(), {("app.cc", line, "private")})

    def assert_hook_checks(self, config, path, tool="pre-commit"):
        self.change(".pre-commit-config.yaml", config)
        command = [CACHE / tool / "bin/pre-commit", "run", "--all-files"]
        variables = {"PRE_COMMIT_HOME": str(self.workspace.home / "pre-commit"), "PATH": path}
        self.workspace.run(*command, **variables).expect(0, "Passed")
        self.add_line("app.cc", PRIVATE_USE)
        self.workspace.run(*command, **variables).expect(1, "[private]")

    def test_pre_commit_installs_it(self):
        config = documented("docs/install.md", "yaml", "additional_dependencies")
        self.assert_hook_checks(re.sub(r"…\S*\.whl", str(self.wheel), config), os.defpath)

    def assert_hook_of_the_repository_checks(self, tool):
        hook = {"id": "modscan", "args": ["--compile-commands=build/compile_commands.json"]}
        repo = {"repo": str(snapshot()), "rev": git(snapshot(), "rev-parse", "HEAD"), "hooks": [hook]}
        self.assert_hook_checks(json.dumps({"repos": [repo]}), f"{self.prefix}/bin:{os.defpath}", tool)

    def test_hook_of_the_repository_runs_it(self):
        self.assert_hook_of_the_repository_checks("pre-commit")

    def test_hook_of_the_repository_works_with_an_old_pre_commit(self):
        self.assert_hook_of_the_repository_checks("old-pre-commit")

    def test_hook_does_not_run_again_for_the_message_of_a_commit(self):
        repo = {
            "repo": str(snapshot()),
            "rev": git(snapshot(), "rev-parse", "HEAD"),
            "hooks": [{"id": "modscan"}],
        }
        self.change(".pre-commit-config.yaml", json.dumps({"repos": [repo]}))
        command = [CACHE / "pre-commit/bin/pre-commit", "run", "--all-files", "--hook-stage=commit-msg"]
        home = str(self.workspace.home / "pre-commit")
        result = self.workspace.run(*command, "--commit-msg-filename=app.cc", PRE_COMMIT_HOME=home)
        self.assertNotIn("modscan.", result.expect(0).stdout.replace(str(snapshot()), ""))

    def test_man_and_the_shells_know_what_help_does(self):
        flags = set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", self.help("check"), re.M))
        commands = set(re.findall(r"^  (\w[\w-]+) ", self.help(), re.M))
        self.assertLessEqual({"--compile-commands", "baseline"}, flags | commands)
        self.run_installed("man", "modscan").expect(0, *commands)
        self.run_installed("man", "modscan-check").expect(0, *flags)

        share = self.prefix / "share"
        complete = ["bash", "-c", COMPLETE, share / "bash-completion/completions/modscan"]
        offered = set(self.run_installed(*complete, "").expect(0).stdout.split())
        self.assertEqual(
            {word for word in offered if word[0] != "-"} & (commands | {"scan-worker"}), commands
        )
        self.assertLessEqual(flags, set(self.run_installed(*complete, "check", "--").stdout.split()))
        self.run_installed("zsh", "-n", share / "zsh/site-functions/_modscan").expect(0)
        self.assertIn("-l compile-commands", (share / "fish/vendor_completions.d/modscan.fish").read_text())

    def test_binary_archive_has_the_same_files(self):
        (path,) = release()[0].glob("modscan-*-*-*.tar.gz")
        with tarfile.open(path) as archive:
            for name, installed in [("modscan", "bin/"), ("share/man/man1/modscan.1", "")]:
                self.assertTrue(
                    archive.extractfile(name).read() == (self.prefix / (installed + name)).read_bytes()
                )

    def help(self, *command):
        return self.run_installed("modscan", *command, "--help").expect(0).stdout
