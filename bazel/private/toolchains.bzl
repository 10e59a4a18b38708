"""The two toolchains, and running the action binary."""

visibility("//bazel/...")

TOOLCHAIN_TYPE = Label("//bazel:toolchain_type")
LIBCLANG_TOOLCHAIN_TYPE = Label("//bazel:libclang_toolchain_type")

# The version of the command line between these rules and the action binary, which may be a prebuilt one.
_INTERFACE = "--interface=2"

def _modscan_toolchain_impl(ctx):
    return [platform_common.ToolchainInfo(action_binary = ctx.executable.action_binary)]

modscan_toolchain = rule(
    doc = "The implementation of a toolchain of type `@modscan//bazel:toolchain_type`.",
    implementation = _modscan_toolchain_impl,
    attrs = {
        "action_binary": attr.label(
            doc = "`modscan-action`, of the same release as these rules.",
            allow_files = True,
            cfg = "exec",
            executable = True,
            mandatory = True,
        ),
    },
)

def _modscan_libclang_toolchain_impl(ctx):
    suffix = "/include/stddef.h"
    stddefs = [file.path for file in ctx.files.builtin_headers if ("/" + file.path).endswith(suffix)]
    if not stddefs:
        fail("builtin_headers must hold lib/clang/<version>/include/ of the same LLVM as the library")
    flags = [
        "--libclang=" + ctx.file.library.path,
        "--resource-dir=" + (sorted(stddefs, key = len)[0][:-len(suffix)] or "."),
    ]
    flags += ["--library-dir=" + folder for folder in {file.dirname: None for file in ctx.files.runtime_libraries}]
    files = depset([ctx.file.library] + ctx.files.builtin_headers + ctx.files.runtime_libraries)
    return [platform_common.ToolchainInfo(flags = flags, files = files)]

modscan_libclang_toolchain = rule(
    doc = "The implementation of a toolchain of type `@modscan//bazel:libclang_toolchain_type`.",
    implementation = _modscan_libclang_toolchain_impl,
    attrs = {
        "builtin_headers": attr.label_list(
            doc = "The files of `lib/clang/<version>/include`.",
            allow_files = True,
            cfg = "exec",
            mandatory = True,
        ),
        "library": attr.label(doc = "libclang, 19 or later.", allow_single_file = True, cfg = "exec", mandatory = True),
        "runtime_libraries": attr.label_list(
            doc = "Shared libraries that libclang needs, such as libLLVM, under the names that it asks for.",
            allow_files = True,
            cfg = "exec",
        ),
    },
)

def run_action_binary(ctx, command, arguments, **kwargs):
    """Registers an action that runs `modscan-action <command>`."""
    ctx.actions.run(
        executable = ctx.toolchains[TOOLCHAIN_TYPE].action_binary,
        arguments = [_INTERFACE, command] + arguments,
        toolchain = TOOLCHAIN_TYPE,
        **kwargs
    )

def list_argument(ctx, flag, values, **kwargs):
    """Returns `flag=FILE`, where the file has a line for each value. A list of headers outgrows a command line."""
    args = ctx.actions.args().set_param_file_format("multiline")
    return args.use_param_file(flag + "=%s", use_always = True).add_all(values, **kwargs)
