"""What the manual names exists, and its references are complete."""

import ast
import functools
import re
import subprocess
import tomllib
import unittest

from pages import CHECKOUT, MODSCAN, PAGES, anchors, blocks, prose


@functools.cache
def modscan(*arguments):
    return subprocess.run([MODSCAN, *arguments], capture_output=True, text=True).stdout


def first_columns(page, heading):
    """The names in the first column of the table below a heading, each with its second column."""
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", prose(page), re.M | re.S)[1]
    rows = re.findall(r"^\| (`.*?) \|(.*?)\|", section, re.M)
    return {name: second.strip(" `") for first, second in rows for name in re.findall("`(.*?)`", first)}


class Links(unittest.TestCase):
    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(
                r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", prose(page))
            ):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))

    def test_pages_that_the_code_names_exist(self):
        command = [
            "git",
            "grep",
            "-ohE",
            r"\bdocs/[a-z-]+\.md",
            "--",
            "bazel",
            "rust",
            "tests",
            "tools",
            ".*",
        ]
        named = set(subprocess.check_output(command, cwd=CHECKOUT, text=True).split())
        self.assertEqual([name for name in named if not (CHECKOUT / name).exists()], [])

    def test_readme_lists_every_page(self):
        listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", prose("README.md")))
        self.assertEqual(listed, {page.name for page in CHECKOUT.glob("docs/*.md")})


class CommandLine(unittest.TestCase):
    def test_reference_is_current(self):
        is_current = (CHECKOUT / "docs/command-line.md").read_text() == modscan("reference")
        self.assertTrue(is_current, "run tools/generate-docs")

    def test_commands_in_the_pages_have_those_options(self):
        for page in PAGES:
            shell = [block.code for block in blocks(page) if block.language in ["sh", "console"]]
            code = "\n".join(shell + re.findall(r"`(modscan [^`]*)`", prose(page)))
            for command, rest in re.findall(r"(?:^|[$|] )modscan ([a-z][\w-]+)([^|;#\n]*)", code, re.M):
                with self.subTest(page=page.name, command=command + rest):
                    self.assertIn("Usage: modscan", modscan(command, "--help"))
                    known = set(re.findall(r"--[\w-]+", modscan(command, "--help")))
                    self.assertLessEqual(set(re.findall(r"(?<=[ \[])--[\w-]+", rest)), known)

    def test_every_rule_is_listed(self):
        source = (CHECKOUT / "rust/config/src/rule.rs").read_text()
        names = re.findall(r'\(\s*"([a-z-]+)",\s*"[A-Z]', source)
        self.assertEqual(set(first_columns("docs/rules.md", "Rules")), set(names))


class Architecture(unittest.TestCase):
    def test_crates_are_listed_and_depend_only_on_those_above(self):
        """So the action binary, which ends the first table, compiles none of the second."""
        listed = [name for name in first_columns("docs/architecture.md", "Crates") if name != "rust/"]
        folders = {path.parent.name for path in CHECKOUT.glob("rust/*/Cargo.toml")}
        self.assertEqual({*listed, "testkit"}, folders)
        self.assertLess(listed.index("action"), listed.index("engine"))
        for at, name in enumerate(listed):
            needed = tomllib.loads((CHECKOUT / f"rust/{name}/Cargo.toml").read_text())["dependencies"]
            own = {each.removeprefix("modscan-") for each in needed if each.startswith("modscan-")}
            self.assertLessEqual(own, set(listed[:at]), name)


class Starlark(unittest.TestCase):
    """Starlark's syntax is Python's."""

    PAGE = "docs/bazel-reference.md"
    SOURCE = "".join(path.read_text() for path in sorted(CHECKOUT.glob("bazel/private/*.bzl")))

    def definition(self, name):
        for node in ast.parse(self.SOURCE).body:
            if name == (node.targets[0].id if isinstance(node, ast.Assign) else getattr(node, "name", None)):
                return node
        self.fail(f"{name} is not defined")

    def attributes(self, node):
        """The public attributes that are declared within `node`."""
        dicts = [each for each in ast.walk(node) if isinstance(each, ast.Dict)]
        pairs = [pair for each in dicts for pair in zip(each.keys, each.values, strict=True)]
        names = {key.value for key, value in pairs if ast.unparse(value).startswith("attr.")}
        return {name for name in names if not name.startswith("_")}

    def test_every_symbol_is_described(self):
        symbols = re.findall(r"^(\w+) = ", (CHECKOUT / "bazel/defs.bzl").read_text(), re.M)
        self.assertEqual([name for name in symbols if not re.search(rf"\b{name}\b", prose(self.PAGE))], [])

    def test_options_of_the_aspect_and_their_defaults(self):
        options = self.definition("modscan_aspect_factory").args
        pairs = zip(options.kwonlyargs, options.kw_defaults, strict=True)
        documented = first_columns(self.PAGE, "modscan_aspect_factory")
        self.assertEqual(
            {name: ast.literal_eval(default) for name, default in documented.items()},
            {option.arg: ast.literal_eval(default) for option, default in pairs},
        )

    def test_attributes_of_the_rules(self):
        for rule in ["modscan_precompiled_header", "modscan_toolchain", "modscan_libclang_toolchain"]:
            self.assertEqual(set(first_columns(self.PAGE, rule)), self.attributes(self.definition(rule)))
        names = {each.arg for each in self.definition("modscan_check").args.args}
        names |= self.attributes(self.definition("modscan_check_factory"))
        self.assertEqual(set(first_columns(self.PAGE, "modscan_check")), names - {"name", "tags", "targets"})

    def test_tags_of_the_extension(self):
        (tags,) = (
            each.value for each in self.definition("modscan").value.keywords if each.arg == "tag_classes"
        )
        for name, tag in zip(tags.keys, tags.values, strict=True):
            self.assertEqual(set(first_columns(self.PAGE, f"modscan.{name.value}")), self.attributes(tag))

    def test_mnemonics(self):
        mnemonics = set(re.findall(r'mnemonic = "(\w+)"', self.SOURCE))
        self.assertEqual(set(first_columns(self.PAGE, "Mnemonics")), mnemonics)
