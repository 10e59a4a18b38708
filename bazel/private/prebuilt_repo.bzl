"""Repositories for modscan's prebuilt binaries."""

load(":paths.bzl", "from_workspace")

visibility("//bazel/...")

_DEFS = str(Label("//bazel:defs.bzl"))

_BINARIES_BUILD = """\
load({defs}, "modscan_toolchain")

exports_files(["modscan"])

modscan_toolchain(
    name = "toolchain",
    action_binary = "modscan-action",
    visibility = ["//visibility:public"],
)
"""

def _binaries_repo_impl(repository_ctx):
    attr = repository_ctx.attr
    if attr.urls:
        repository_ctx.download_and_extract(attr.urls, sha256 = attr.sha256)
    else:
        for name in ["modscan", "modscan-action"]:
            repository_ctx.symlink(from_workspace(repository_ctx, attr.path).get_child(name), name)
    if not repository_ctx.path("modscan-action").exists:
        fail("modscan.prebuilt: %s holds no modscan-action" % (attr.path or attr.urls[0]))
    repository_ctx.file("BUILD.bazel", _BINARIES_BUILD.format(defs = repr(_DEFS)))

binaries_repo = repository_rule(
    doc = "The binaries of one platform.",
    implementation = _binaries_repo_impl,
    attrs = {"path": attr.string(), "sha256": attr.string(), "urls": attr.string_list()},
)

_TOOLCHAIN = """\
toolchain(
    name = "{repo}",
    exec_compatible_with = {constraints},
    toolchain = "@{repo}//:toolchain",
    toolchain_type = "{toolchain_type}",
)
"""

_PLATFORM = """\
config_setting(name = "{repo}_platform", constraint_values = {constraints})
"""

_CLI = """\
alias(name = "cli", actual = select({choices}), visibility = ["//visibility:public"])
"""

def _prebuilt_repo_impl(repository_ctx):
    targets = []
    clis = {"//conditions:default": str(Label("//rust/cli:modscan"))}
    for repo, constraints in repository_ctx.attr.platforms.items():
        targets.append(_TOOLCHAIN.format(
            repo = repo,
            constraints = constraints,
            toolchain_type = Label("//bazel:toolchain_type"),
        ))
        if constraints:
            targets.append(_PLATFORM.format(repo = repo, constraints = constraints))
        clis[":%s_platform" % repo if constraints else "//conditions:default"] = "@%s//:modscan" % repo
    repository_ctx.file("BUILD.bazel", "\n".join(targets + [_CLI.format(choices = clis)]))

prebuilt_repo = repository_rule(
    doc = "Chooses among the binaries by platform, so that Bazel fetches only those that it needs.",
    implementation = _prebuilt_repo_impl,
    attrs = {"platforms": attr.string_list_dict(doc = "Each repository of binaries, with its constraints.")},
)
