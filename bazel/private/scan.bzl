"""The actions that scan one target."""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":commands.bzl", "cc_setup", "compile_actions", "derived_command", "has_cc_toolchain")
load(":copts.bzl", "attr_targets", "expanded_copts", "local_include_folders")
load(":own_files.bzl", "attr_files")
load(":precompiled_header.bzl", "PrecompiledHeaderInfo")
load(":toolchains.bzl", "LIBCLANG_TOOLCHAIN_TYPE", "list_argument", "run_action_binary")

visibility("//bazel/...")

# `modscan check` finds the facts among a build's outputs by this ending.
_FACTS_SUFFIX = ".modscan.pb"

# Headers are parsed one after the other, so a target with very many gets several actions.
_HEADERS_PER_ACTION = 32

def declare(ctx, options, name):
    """Declares an output of the aspect. The folder differs for each target and each set of options."""
    return ctx.actions.declare_file("%s/%s.d/%s" % (options.folder, ctx.label.name, name))

def _shared(target, ctx, options, files, aliases):
    """Returns what all scans of the target have in common."""
    contexts = [target[CcInfo].compilation_context]
    contexts += [dep[CcInfo].compilation_context for dep in attr_targets(ctx, "implementation_deps") if CcInfo in dep]
    headers = depset(files.headers + files.fragments, transitive = [context.headers for context in contexts])
    libclang = ctx.toolchains[LIBCLANG_TOOLCHAIN_TYPE]
    precompiled = [each[PrecompiledHeaderInfo] for each in ctx.attr._precompiled_header]
    return struct(
        ctx = ctx,
        options = options,
        contexts = contexts,
        inputs = depset([file for each in precompiled for file in each.files], transitive = [headers, libclang.files]),
        arguments = libclang.flags + options.scan_flags + [flag for each in precompiled for flag in each.flags] + [
            list_argument(ctx, "--declared", headers, expand_directories = False),
            list_argument(ctx, "--aliases", aliases),
            list_argument(ctx, "--own-headers", files.headers + files.fragments),
        ],
    )

def _scan(shared, name, subject, command, arguments, inputs, **kwargs):
    """Registers one scan. Returns its `facts`, and the list of the target's headers that it has `seen`."""
    facts, seen, unused = [declare(shared.ctx, shared.options, name + end) for end in [_FACTS_SUFFIX, ".seen", ".unused"]]
    run_action_binary(
        shared.ctx,
        command,
        shared.arguments + arguments + ["--facts=" + facts.path, "--seen=" + seen.path, "--unused=" + unused.path],
        inputs = depset(transitive = [shared.inputs] + inputs),
        outputs = [facts, seen, unused],
        unused_inputs_list = unused,
        mnemonic = "ModScanner",
        progress_message = "Scanning %s of %%{label}" % subject,
        **kwargs
    )
    return struct(facts = facts, seen = seen)

def _scan_compiled(shared, name, action, files):
    command = declare(shared.ctx, shared.options, "objects/%s.command" % name)
    shared.ctx.actions.write(command, action.args[0])
    return _scan(
        shared,
        "objects/" + name,
        files.get(name, name),
        "scan-compiled",
        ["--command=" + command.path],
        [depset([command])],
        shadowed_action = action,
    )

def _derive_commands(shared, is_objc):
    """Returns the C and C++ commands for the files that no action of the target compiles."""
    ctx = shared.ctx
    cc = cc_setup(ctx)
    is_tokenized = not (
        "no_copts_tokenization" in ctx.features or
        cc_common.is_enabled(feature_configuration = cc.features, feature_name = "no_copts_tokenization")
    )
    commands, env, local_includes = [], {}, local_include_folders(ctx)
    for language, attr_name in [("c", "conlyopts"), ("c++", "cxxopts")]:
        command = declare(ctx, shared.options, language + ".command")
        copts = expanded_copts(ctx, "copts", is_tokenized) + expanded_copts(ctx, attr_name, is_tokenized)
        env.update(derived_command(ctx, cc, language, shared.contexts, copts, command, is_objc, local_includes))
        commands.append(command)
    return struct(
        flags = ["--c-command=" + commands[0].path, "--cxx-command=" + commands[1].path],
        inputs = depset(commands + attr_files(ctx, "additional_compiler_inputs"), transitive = [cc.toolchain.all_files]),
        env = env,
    )

def _scan_derived(shared, derived, name, subject, command, arguments, inputs):
    return _scan(
        shared,
        name,
        subject,
        command,
        derived.flags + arguments,
        [derived.inputs, depset(inputs)],
        env = derived.env,
        use_default_shell_env = True,
    )

def _scan_headers(shared, derived, files, source_scans):
    """Scans the headers that no source included. Most edits of a source leave `seen` as it was, and this cached."""
    seen = [scan.seen for scan in source_scans]
    flags = ["--is-c"] if files.sources and all([file.extension in ["c", "m"] for file in files.sources]) else []

    # The feature `parse_headers` is no reason: a package may ask for it while no build ever parses its headers.
    if shared.options.strict_headers:
        flags.append("--strict")
    return [
        _scan_derived(
            shared,
            derived,
            "headers/%d" % (start // _HEADERS_PER_ACTION),
            "the headers",
            "scan-headers",
            flags + [
                list_argument(shared.ctx, "--headers", files.headers[start:start + _HEADERS_PER_ACTION]),
                list_argument(shared.ctx, "--seen-by-sources", seen),
            ],
            seen,
        )
        for start in range(0, len(files.headers), _HEADERS_PER_ACTION)
    ]

def scan_target(target, ctx, options, files, aliases):
    """Registers the scans of a target's sources and headers.

    Args:
      target: The target of the aspect.
      ctx: The aspect's context.
      options: The aspect's options.
      files: From `own_files`.
      aliases: A depset of the lines of `header_aliases`, of the target and all below it.

    Returns:
      A list of structs with `facts` and `seen`, one for each action.
    """
    actions = compile_actions(target)

    # A custom rule may run the compiler in its own way.
    uncompiled = files.trees + ([] if actions else files.sources)
    if not (actions or uncompiled or files.headers):
        return []
    if not (actions or has_cc_toolchain(ctx)):
        # Another language's rule may bring a header, or a folder of its own sources. Whoever includes the header
        # checks it.
        if files.sources:
            fail("modscan cannot scan %s, as its platform has no C++ toolchain. The tag no-mod-scan skips it." % ctx.label)
        return []
    shared = _shared(target, ctx, options, files, aliases)
    names = {file.basename.rpartition(".")[0]: file.short_path for file in files.sources}
    scans = [_scan_compiled(shared, name, action, names) for name, action in actions.items()]
    if not (uncompiled or files.headers):
        return scans

    derived = _derive_commands(shared, files.is_objc)
    for number, file in enumerate(uncompiled):
        sources = list_argument(ctx, "--sources", [file])
        scans.append(_scan_derived(shared, derived, "sources/%d" % number, file.short_path, "scan-sources", [sources], [file]))
    return scans + _scan_headers(shared, derived, files, scans)
