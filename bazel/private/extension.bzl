"""Declares the repositories that connect modscan to the workspace and the machine."""

load(":crates_repo.bzl", "crates_repo")
load(":libclang_repo.bzl", "libclang_repo")
load(":prebuilt_repo.bzl", "binaries_repo", "prebuilt_repo")
load(":workspace_repo.bzl", "workspace_repo")

visibility("//bazel/...")

def _modscan_impl(module_ctx):
    # Only the root module decides which programs check its code.
    roots = [module.tags for module in module_ctx.modules if module.is_root]
    libclangs = [tag for tags in roots for tag in tags.libclang]
    prebuilts = [tag for tags in roots for tag in tags.prebuilt]
    if len(libclangs) > 1:
        fail("modscan.libclang is given twice; register a modscan_libclang_toolchain for each further platform")

    crates_repo(name = "modscan_crates")
    workspace_repo(name = "modscan_workspace")
    libclang_repo(name = "modscan_libclang", path = libclangs[0].path if libclangs else "")
    platforms = {}
    for number, tag in enumerate(prebuilts):
        if bool(tag.urls) == bool(tag.path):
            fail("modscan.prebuilt takes either urls or path")
        name = "modscan_binaries_%d" % number
        binaries_repo(name = name, urls = tag.urls, sha256 = tag.sha256, path = tag.path)
        platforms[name] = [str(constraint) for constraint in tag.exec_compatible_with]
    prebuilt_repo(name = "modscan_prebuilt", platforms = platforms)
    return module_ctx.extension_metadata(reproducible = True)

modscan = module_extension(
    implementation = _modscan_impl,
    tag_classes = {
        "libclang": tag_class(
            doc = "Chooses the libclang of the default toolchain.",
            attrs = {
                "path": attr.string(
                    doc = "The library, its folder, or the LLVM installation: absolute, or from the workspace root.",
                    mandatory = True,
                ),
            },
        ),
        "prebuilt": tag_class(
            doc = "Registers modscan's binaries for one platform, so that no Rust is compiled.",
            attrs = {
                "exec_compatible_with": attr.label_list(doc = "The platform's constraints. Empty means any."),
                "path": attr.string(doc = "A folder that holds the binaries: absolute, or from the workspace root."),
                "sha256": attr.string(doc = "The checksum of the archive."),
                "urls": attr.string_list(doc = "Addresses of a binary archive made by tools/release."),
            },
        ),
    },
)
