"""Which files a target brings itself."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":copts.bzl", "attr_targets")

visibility("//bazel/...")

_OBJC_EXTENSIONS = ["m", "mm", "M"]

# CUDA and HIP are not scanned, but the check names them as unchecked.
_SOURCE_EXTENSIONS = ["c", "cc", "cpp", "cxx", "c++", "C", "cu", "hip"] + _OBJC_EXTENSIONS

def attr_files(ctx, name):
    return [file for target in attr_targets(ctx, name) for file in target[DefaultInfo].files.to_list()]

def _is_virtual(file):
    return "/_virtual_includes/" in file.path

def _real(files):
    return [file for file in files if not _is_virtual(file)]

def header_aliases(target):
    """Returns a `second path<tab>real path` line for each header that `include_prefix` or its like renames."""
    links = [(action.outputs.to_list()[0], action.inputs) for action in target.actions if action.mnemonic == "Symlink"]
    return ["%s\t%s" % (link.path, real.to_list()[0].path) for link, real in links if _is_virtual(link)]

def own_files(target, ctx):
    """Sorts the files of a target that provides CcInfo.

    Args:
      target: The target of the aspect.
      ctx: The aspect's context.

    Returns:
      A struct of lists: `sources`; `trees`, the folders among `srcs`; `headers`, which are meant to parse
      alone; `fragments`, the private and textual headers, which need not; and `all` of them. `is_objc` tells
      whether they may hold Objective-C.
    """
    context = target[CcInfo].compilation_context
    srcs = attr_files(ctx, "srcs") + attr_files(ctx, "non_arc_srcs")
    sources = [file for file in srcs if file.extension in _SOURCE_EXTENSIONS and not file.is_directory]
    trees = [file for file in srcs if file.is_directory]

    # A rule that builds its compilation context by hand may not say which headers are its own.
    headers = depset(_real(context.direct_public_headers) + attr_files(ctx, "hdrs")).to_list()
    fragments = _real(context.direct_private_headers) + _real(context.direct_textual_headers)
    return struct(
        sources = sources,
        trees = trees,
        headers = headers,
        fragments = fragments,
        is_objc = ctx.rule.kind == "objc_library" or any([file.extension in _OBJC_EXTENSIONS for file in sources]),
        all = depset(sources + trees + headers + fragments).to_list(),
    )
