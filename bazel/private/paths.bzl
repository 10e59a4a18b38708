"""Paths in repository rules."""

visibility("//bazel/...")

def from_workspace(repository_ctx, path):
    """Returns the path object of `path`, which is absolute or relative to the workspace root."""
    return repository_ctx.path(path if path.startswith("/") else "%s/%s" % (repository_ctx.workspace_root, path))
