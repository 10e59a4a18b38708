"""Reads from Cargo's manifests what crate_universe leaves out: how the workspace's own crates depend on each other."""

visibility("public")  # MODULE.bazel loads it.

_MEMBER_PREFIX = "modscan-"

def _table(manifest, name):
    """Returns the `key = value` lines of one table of a manifest, as a dict."""
    entries = {}
    is_inside = False
    for line in manifest.splitlines():
        if line.startswith("["):
            is_inside = line.strip() == "[%s]" % name
        elif is_inside and "=" in line:
            key, _, value = line.partition("=")
            entries[key.strip().removesuffix(".workspace")] = value.strip().strip('"')
    return entries

def _cargo_members_impl(repository_ctx):
    root = repository_ctx.path(repository_ctx.attr.workspace)
    workspace = _table(repository_ctx.read(root), "workspace.package")
    manifests = {
        "rust/" + folder.basename: repository_ctx.read(folder.get_child("Cargo.toml"))
        for folder in root.dirname.get_child("rust").readdir()
        if folder.get_child("Cargo.toml").exists
    }
    deps = {
        package: [
            "//rust/" + name.removeprefix(_MEMBER_PREFIX)
            for name in _table(manifest, "dependencies")
            if name.startswith(_MEMBER_PREFIX)
        ]
        for package, manifest in manifests.items()
    }
    repository_ctx.file("BUILD.bazel")
    repository_ctx.file(
        "defs.bzl",
        "EDITION = %r\nVERSION = %r\nMEMBER_DEPS = %r\n" % (workspace["edition"], workspace["version"], deps),
    )

cargo_members = repository_rule(
    implementation = _cargo_members_impl,
    attrs = {"workspace": attr.label(doc = "The Cargo.toml of the workspace, whose members are in rust/.")},
)
