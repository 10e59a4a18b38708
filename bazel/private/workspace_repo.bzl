"""Gives modules.yaml and the baseline labels, whether or not the workspace's BUILD files export them."""

load(":paths.bzl", "from_workspace")

visibility("//bazel/...")

_BASELINE = "modscan_baseline.yaml"
_LINKS = [_BASELINE, "modules.yaml", "modules_poc/modules.yaml"]

# A glob leaves out a dangling link, and Bazel evaluates it again when the link's target comes or goes. An
# edit of modules.yaml or of a baselined source thus invalidates only the actions that read it, and no analysis.
_BUILD = """\
load(":gone.bzl", "gone_files")

package(default_visibility = ["//visibility:public"])

filegroup(
    name = "modules",
    srcs = glob(["modules.yaml"], allow_empty = True) or glob(["modules_poc/modules.yaml"], allow_empty = True),
)

filegroup(
    name = "baseline",
    srcs = glob(["modscan_baseline.yaml"], allow_empty = True),
)

gone_files(
    name = "gone",
    present = glob(["baselined/*"], allow_empty = True),
)
"""

_GONE = """\
_BASELINED = %r

def _gone_files_impl(ctx):
    present = {link: None for link in ctx.attr.present}
    gone = [path for link, path in _BASELINED.items() if link not in present]
    if not gone:
        return []
    output = ctx.actions.declare_file("gone.txt")
    ctx.actions.write(output, "\\n".join(gone) + "\\n")
    return [DefaultInfo(files = depset([output]))]

gone_files = rule(_gone_files_impl, attrs = {"present": attr.string_list()})
"""

def _baselined_files(text):
    """The keys below `violations`, as `modscan baseline` writes them. One that is missed counts as not renamed."""
    paths, section = [], None
    for line in text.splitlines():
        key = line.strip().removesuffix(":")
        if line[:1].isalpha():
            section = key
        elif section == "violations" and line.rstrip().endswith(":") and key and key[0] not in "#-":
            paths.append(json.decode(key, default = key[1:-1]) if key[0] in "\"'" else key)

    # The files of other repositories are never in the workspace.
    return [path.removeprefix("./") for path in paths if not path.startswith(("external/", "/", "../"))]

def _workspace_repo_impl(repository_ctx):
    for name in _LINKS:
        repository_ctx.symlink(from_workspace(repository_ctx, name), name)
    baseline = from_workspace(repository_ctx, _BASELINE)
    repository_ctx.watch(baseline)
    paths = _baselined_files(repository_ctx.read(baseline)) if baseline.exists and not baseline.is_dir else []
    links = {"baselined/%d" % number: path for number, path in enumerate(paths)}
    for link, path in links.items():
        repository_ctx.symlink(from_workspace(repository_ctx, path), link)
    repository_ctx.file("gone.bzl", _GONE % links)
    repository_ctx.file("BUILD.bazel", _BUILD)

workspace_repo = repository_rule(implementation = _workspace_repo_impl, local = True)
