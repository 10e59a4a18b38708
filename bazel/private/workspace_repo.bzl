"""Gives modules.yaml and the baseline labels, whether or not the workspace's BUILD files export them."""

visibility("//bazel/...")

_LINKS = ["modscan_baseline.yaml", "modules.yaml", "modules_poc/modules.yaml"]

# A glob leaves out a dangling link, and Bazel evaluates it again when the link's target comes or goes. An
# edit of the file thus invalidates only the actions that read it, and no analysis.
_BUILD = """\
package(default_visibility = ["//visibility:public"])

filegroup(
    name = "modules",
    srcs = glob(["modules.yaml"], allow_empty = True) or glob(["modules_poc/modules.yaml"], allow_empty = True),
)

filegroup(
    name = "baseline",
    srcs = glob(["modscan_baseline.yaml"], allow_empty = True),
)
"""

def _workspace_repo_impl(repository_ctx):
    for name in _LINKS:
        repository_ctx.symlink("%s/%s" % (repository_ctx.workspace_root, name), name)
    repository_ctx.file("BUILD.bazel", _BUILD)

workspace_repo = repository_rule(implementation = _workspace_repo_impl, local = True)
