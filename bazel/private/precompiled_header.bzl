"""System headers that are parsed once for all scans."""

load(":commands.bzl", "CC_TOOLCHAINS", "CC_TOOLCHAIN_ATTRS", "cc_setup", "derived_command", "has_cc_toolchain")
load(":toolchains.bzl", "LIBCLANG_TOOLCHAIN_TYPE", "TOOLCHAIN_TYPE", "run_action_binary")

visibility("//bazel/...")

PrecompiledHeaderInfo = provider(
    doc = "A precompiled header.",
    fields = {"files": "All that a scan needs to use it.", "flags": "The flags of such a scan."},
)

def _modscan_precompiled_header_impl(ctx):
    if not has_cc_toolchain(ctx):
        return [PrecompiledHeaderInfo(files = [], flags = [])]
    command, text, header, answers = [
        ctx.actions.declare_file("%s/%s" % (ctx.label.name, name))
        for name in ["command", "prefix.h", "prefix.pch", "answers.json"]
    ]
    cc = cc_setup(ctx)
    libclang = ctx.toolchains[LIBCLANG_TOOLCHAIN_TYPE]
    env = derived_command(ctx, cc, "c++", [], ctx.attr.copts, command)
    flags = ["--precompiled=" + header.path, "--answers=" + answers.path]
    run_action_binary(
        ctx,
        "precompile",
        libclang.flags + flags + ["--command=" + command.path, "--text=" + text.path] +
        ["--include=" + name for name in ctx.attr.includes],
        inputs = depset([command], transitive = [libclang.files, cc.toolchain.all_files]),
        outputs = [text, header, answers],
        env = env,
        use_default_shell_env = True,
        mnemonic = "ModPrecompile",
        progress_message = "Precompiling %{label} for the module scan",
    )

    # It has no default outputs, so that a plain build of //... does not make it.
    return [PrecompiledHeaderInfo(files = [text, header, answers], flags = flags)]

modscan_precompiled_header = rule(
    doc = "Precompiles system headers, for the `precompiled_header` of `modscan_aspect_factory`.",
    implementation = _modscan_precompiled_header_impl,
    attrs = CC_TOOLCHAIN_ATTRS | {
        "copts": attr.string_list(doc = "Flags that the sources have besides those of the toolchain and the build."),
        "includes": attr.string_list(doc = "Names as between angle brackets. The default is the common standard headers."),
    },
    fragments = ["cpp"],
    provides = [PrecompiledHeaderInfo],
    toolchains = [TOOLCHAIN_TYPE, LIBCLANG_TOOLCHAIN_TYPE] + CC_TOOLCHAINS,
)
