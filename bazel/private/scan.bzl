"""The actions that scan one target."""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":commands.bzl", "cc_setup", "compile_actions", "derived_command", "has_cc_toolchain")
load(":copts.bzl", "attr_targets", "expanded_copts", "local_include_folders")
load(":own_files.bzl", "attr_files")
load(":precompiled_header.bzl", "PrecompiledHeaderInfo")
load(":sources_per_scan.bzl", "SourcesPerScanInfo")
load(":toolchains.bzl", "LIBCLANG_TOOLCHAIN_TYPE", "list_argument", "run_action_binary")

visibility("//bazel/...")

# `modscan check` finds the facts among a build's outputs by this ending.
_FACTS_SUFFIX = ".modscan.pb"

# Headers are parsed one after the other, so a target with very many gets several actions.
_HEADERS_PER_LIST = 32

# An action that scans all sources of a target also takes so many headers for each source that it may have. The sources
# mostly include them, and an action costs time even if it finds nothing to do.
_HEADERS_PER_SOURCE = 4

# All compile actions of such a target see the same headers. Those of a custom rule need not.
_PLAIN_KINDS = ["cc_binary", "cc_library", "cc_test", "objc_library"]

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
        ],
        own_headers = list_argument(ctx, "--own-headers", files.headers + files.fragments),
    )

def _derive_commands(shared, files):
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
        env.update(derived_command(ctx, cc, language, shared.contexts, copts, command, files.is_objc, local_includes))
        commands.append(command)
    flags = ["--c-command=" + commands[0].path, "--cxx-command=" + commands[1].path]
    if files.sources and all([file.extension in ["c", "m"] for file in files.sources]):
        flags.append("--is-c")

    # The feature `parse_headers` is no reason: a package may ask for it while no build ever parses its headers.
    if shared.options.strict_headers:
        flags.append("--strict")
    return struct(
        flags = flags,
        inputs = depset(commands + attr_files(ctx, "additional_compiler_inputs"), transitive = [cc.toolchain.all_files]),
        env = env,
    )

def _part(shared, name, subject, arguments, inputs = []):
    """What a scan needs in order to make one facts file. `inputs` is a list of depsets."""
    facts = declare(shared.ctx, shared.options, name + _FACTS_SUFFIX)
    return struct(name = name, subject = subject, facts = facts, arguments = arguments, inputs = inputs)

def _compiled_part(shared, name, action, paths, is_shadowed):
    command = declare(shared.ctx, shared.options, "objects/%s.command" % name)
    shared.ctx.actions.write(command, action.args[0])
    inputs = [depset([command])] + ([] if is_shadowed else [action.inputs])
    return _part(shared, "objects/" + name, paths.get(name, name), ["--command=" + command.path], inputs)

def _header_parts(shared, headers):
    return [
        _part(shared, "headers/%d" % number, "the headers", [list_argument(shared.ctx, "--headers", some)])
        for number, some in enumerate(_chunks(headers, _HEADERS_PER_LIST))
    ]

def _chunks(items, size):
    return [items[start:start + size] for start in range(0, len(items), size)]

def _batches(ctx, actions):
    """Returns lists of the names of those compile actions that share a scan."""
    size = ctx.attr._sources_per_scan[SourcesPerScanInfo].value
    if size == 1 or ctx.rule.kind not in _PLAIN_KINDS:
        return [[name] for name in actions]

    # A toolchain may give each language its own environment.
    kinds = {}
    for name, action in actions.items():
        kinds.setdefault((action.mnemonic, tuple(sorted(action.env.items()))), []).append(name)
    return [batch for names in kinds.values() for batch in _chunks(names, size)]

def _takes_headers(ctx, action, derived, headers):
    """Whether the scan that shadows `action`, and has all sources of the target, should scan its headers too."""
    most = _HEADERS_PER_SOURCE * ctx.attr._sources_per_scan[SourcesPerScanInfo].value
    env = action.env
    return len(headers) <= most and all([env.get(name) == value for name, value in derived.env.items()])

def _scan(shared, parts, shadowed = None, derived = None, after = []):
    """Registers one scan.

    Args:
      shared: From `_shared`.
      parts: From `_part`, with those for headers last.
      shadowed: The compile action whose inputs and environment it gets.
      derived: From `_derive_commands`, if a part has no compile action.
      after: The `unseen` of the scans whose headers it passes over.

    Returns:
      A struct of its `facts`, and `unseen`: the file that lists the target's headers which are still unread.
    """
    ctx = shared.ctx
    unseen, unused = [declare(ctx, shared.options, parts[0].name + end) for end in [".unseen", ".unused"]]
    facts = [part.facts for part in parts]
    arguments = shared.arguments + [shared.own_headers, "--unseen=" + unseen.path, "--unused=" + unused.path]
    inputs = [shared.inputs]
    for part in parts:
        arguments.extend(part.arguments + ["--facts=" + part.facts.path])
        inputs.extend(part.inputs)
    if derived:
        arguments.extend(derived.flags)
        inputs.append(derived.inputs)
    if after:
        arguments.append(list_argument(ctx, "--unseen-before", after))
    run_action_binary(
        ctx,
        "scan",
        arguments,
        inputs = depset(after, transitive = inputs),
        outputs = facts + [unseen, unused],
        unused_inputs_list = unused,
        mnemonic = "ModScanner",
        progress_message = "Scanning %s%s of %%{label}" % (parts[0].subject, " and more" if len(parts) > 1 else ""),
        **(dict(shadowed_action = shadowed) if shadowed else dict(env = derived.env, use_default_shell_env = True))
    )
    return struct(facts = facts, unseen = unseen)

def _list_unseen(shared, files, scans):
    """Returns the file that lists the target's headers which none of `scans` read."""
    if len(scans) == 1:
        return scans[0].unseen
    lists = [scan.unseen for scan in scans]
    output = declare(shared.ctx, shared.options, "unseen")

    # An action apart from the check, so that a violation here does not hide those of the target's users.
    run_action_binary(
        shared.ctx,
        "list-unseen",
        [shared.own_headers, list_argument(shared.ctx, "--unseen-before", lists), "--unseen=" + output.path],
        inputs = lists + [file for file in files.headers + files.fragments if file.is_directory],
        outputs = [output],
        mnemonic = "ModCheck",
        progress_message = "Listing the unscanned headers of %{label}",
    )
    return output

def _unscanned(ctx, options, files):
    """The result of `scan_target` for a target that gets no scan."""
    if not (files.headers or files.fragments):
        return struct(facts = [], unseen = [])
    output = declare(ctx, options, "unseen")
    lines = ctx.actions.args().set_param_file_format("multiline")
    ctx.actions.write(output, lines.add_all(files.headers + files.fragments, expand_directories = False))
    return struct(facts = [], unseen = [output])

def scan_target(target, ctx, options, files, aliases):
    """Registers the scans of a target's sources and headers.

    Args:
      target: The target of the aspect.
      ctx: The aspect's context.
      options: The aspect's options.
      files: From `own_files`.
      aliases: A depset of the lines of `header_aliases`, of the target and all below it.

    Returns:
      A struct of two lists of files: `facts`, and `unseen`, whose one file names the headers that no scan read. That
      is empty if the target has no header.
    """
    actions = compile_actions(target)

    # A custom rule may run the compiler in its own way.
    uncompiled = files.trees + ([] if actions else files.sources)
    if not (actions or uncompiled or files.headers):
        return _unscanned(ctx, options, files)
    if not (actions or has_cc_toolchain(ctx)):
        # Another language's rule may bring a header, or a folder of its own sources. Whoever includes the header
        # checks it.
        if files.sources:
            fail("modscan cannot scan %s, as its platform has no C++ toolchain. The tag no-mod-scan skips it." % ctx.label)
        return _unscanned(ctx, options, files)
    shared = _shared(target, ctx, options, files, aliases)
    derived = _derive_commands(shared, files) if uncompiled or files.headers else None
    paths = {file.basename.rpartition(".")[0]: file.short_path for file in files.sources}
    headers = _header_parts(shared, files.headers)
    batches = _batches(ctx, actions)

    scans = []
    for batch in batches:
        first = actions[batch[0]]
        parts = [_compiled_part(shared, name, actions[name], paths, name == batch[0]) for name in batch]
        if headers and len(batches) == 1 and not uncompiled and _takes_headers(ctx, first, derived, files.headers):
            scans.append(_scan(shared, parts + headers, first, derived))
            headers = []
        else:
            scans.append(_scan(shared, parts, first))
    for number, file in enumerate(uncompiled):
        part = _part(shared, "sources/%d" % number, file.short_path, [list_argument(ctx, "--sources", [file])], [depset([file])])
        scans.append(_scan(shared, [part], derived = derived))

    # Most edits of a source leave its `unseen` as it was, and these cached.
    after = [scan.unseen for scan in scans]
    header_scans = [_scan(shared, [part], derived = derived, after = after) for part in headers]
    return struct(
        facts = [facts for scan in scans + header_scans for facts in scan.facts],
        unseen = [_list_unseen(shared, files, header_scans or scans)] if files.headers or files.fragments else [],
    )
