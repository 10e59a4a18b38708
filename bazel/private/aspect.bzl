"""The aspect: it scans each C++ target, and fails on the violations that are certain from that target alone."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":commands.bzl", "CC_TOOLCHAINS", "CC_TOOLCHAIN_ATTRS")
load(":own_files.bzl", "header_aliases", "own_files")
load(":precompiled_header.bzl", "PrecompiledHeaderInfo")
load(":scan.bzl", "declare", "scan_target")
load(":settings.bzl", "WORKSPACE_BASELINE", "WORKSPACE_GONE", "WORKSPACE_MODULES", "settings")
load(":toolchains.bzl", "LIBCLANG_TOOLCHAIN_TYPE", "TOOLCHAIN_TYPE", "list_argument", "run_action_binary")
load(":watch.bzl", "WATCHED_CHECK", "WatcherInfo", "fail_if_skipped")

visibility("//bazel/...")

_SKIP_TAG = "no-mod-scan"
_ATTR_ASPECTS = ["deps", "dynamic_deps", "implementation_deps", "tests"]

ModscanInfo = provider(
    doc = "What the aspect made for a target. All but `unseen` cover its dependencies too.",
    fields = {
        "aliases": "A depset of the lines of `header_aliases`.",
        "facts": "A depset of facts files.",
        "files": "A depset of the scanned sources and headers.",
        "guards": "A depset of stamps: code that was skipped as vendored is excluded in modules.yaml.",
        "unseen": "A depset of lists of the target's headers that none of its scans read.",
        "verdicts": "A depset of stamps: a target has no certain violation.",
    },
)

def _repo_name(label):
    return label.repo_name if hasattr(label, "repo_name") else label.workspace_name

def _dependencies(ctx, options):
    values = [getattr(ctx.rule.attr, name, None) for name in options.attr_aspects]
    targets = [each for value in values for each in (value if type(value) in ["list", "dict"] else [value])]
    return [target[ModscanInfo] for target in targets if type(target) == "Target" and ModscanInfo in target]

def _is_wanted(target, ctx, options):
    repo = _repo_name(target.label)
    return CcInfo in target and _SKIP_TAG not in ctx.rule.attr.tags and (not repo or repo in options.first_party_repos)

def _is_vendored(label, options):
    return any(["/%s/" % folder.strip("/") in "/%s/" % label.package for folder in options.skip_folders])

def _guard_vendored(ctx, options, files):
    """Fails if modules.yaml wants files checked that the aspect skips. Returns a list of stamps."""
    if not (files.all and ctx.files._modules):
        return []
    given = settings(ctx.files._modules, [])
    stamp = declare(ctx, options, "skipped.ok")
    run_action_binary(
        ctx,
        "skipped",
        given.flags + ["--stamp=" + stamp.path, list_argument(ctx, "--files", files.all, expand_directories = False)],
        inputs = given.inputs + ctx.files._validated,
        outputs = [stamp],
        mnemonic = "ModCheck",
        progress_message = "Checking that %{label} is excluded",
    )
    return [stamp]

def _check_target(ctx, options, files, facts, inherited):
    """Judges the target's own files, and those headers of its dependencies that only a user can parse."""
    given = settings(ctx.files._modules, ctx.files._baseline, ctx.files._gone)
    stamp = declare(ctx, options, "check.ok")
    run_action_binary(
        ctx,
        "check-target",
        given.flags + [
            "--stamp=" + stamp.path,
            list_argument(ctx, "--facts", facts),
            list_argument(ctx, "--files", files.all, expand_directories = False),
            list_argument(ctx, "--unseen-by-deps", inherited),
        ],
        inputs = depset(facts + given.inputs + ctx.files._validated, transitive = [inherited]),
        outputs = [stamp],
        mnemonic = "ModCheck",
        progress_message = "Checking the module boundaries of %{label}",
    )
    return stamp

def _visit(target, ctx, options):
    deps = _dependencies(ctx, options)
    aliases = depset(header_aliases(target) if CcInfo in target else [], transitive = [dep.aliases for dep in deps])
    unseen = depset(transitive = [dep.unseen for dep in deps])
    own = {"facts": [], "files": [], "guards": [], "verdicts": []}

    if _is_wanted(target, ctx, options):
        files = own_files(target, ctx)
        if _is_vendored(target.label, options):
            own["guards"] = _guard_vendored(ctx, options, files)
        else:
            scanned = scan_target(target, ctx, options, files, aliases)
            own["files"] = files.all
            own["facts"] = scanned.facts
            own["verdicts"] = [_check_target(ctx, options, files, scanned.facts, unseen)] if scanned.facts else []
            if files.all:
                unseen = depset(scanned.unseen)

    info = ModscanInfo(aliases = aliases, unseen = unseen, **{
        field: depset(direct, transitive = [getattr(dep, field) for dep in deps])
        for field, direct in own.items()
    })
    if WatcherInfo in target:
        return [info, OutputGroupInfo(modscan = fail_if_skipped(ctx, target[WatcherInfo]))]
    if not (info.facts or info.guards):
        return [info]
    return [info, OutputGroupInfo(
        modscan = depset(transitive = [info.verdicts, info.guards]),
        modscan_facts = depset(transitive = [info.facts, info.guards]),
    )]

def modscan_aspect_factory(
        *,
        modules = None,
        baseline = None,
        extra_flags = [],
        dropped_flags = [],
        first_party_repos = [],
        skip_folders = ["third_party"],
        extra_attrs = [],
        strict_headers = False,
        precompiled_header = None,
        timeout = 900,
        precompile = True):
    """Makes an aspect with options. Assign it to a global name in a .bzl file.

    Args:
      modules: The Label of the modules file. The default is modules.yaml at the root, else in modules_poc/.
      baseline: The Label of the baseline. The default is modscan_baseline.yaml at the root, if it exists.
      extra_flags: Flags that the scanner gets after the compiler's.
      dropped_flags: Flags of the compiler that the scanner does not get. A final `*` matches any ending.
      first_party_repos: External repositories to scan and check, each as `Label("@name")`.
      skip_folders: Packages in or below a folder of one of these names are not scanned.
      extra_attrs: More attributes to follow, for custom rules.
      strict_headers: Fail on a file in `hdrs` that no source includes and that does not parse alone.
      precompiled_header: The Label of a `modscan_precompiled_header`. The default has the common standard headers.
      timeout: The seconds after which a scan counts as hung.
      precompile: If False, every file is parsed from scratch. docs/precompiling.md says when that could matter.

    Returns:
      The aspect.
    """
    for label in first_party_repos + [each for each in [modules, baseline, precompiled_header] if each != None]:
        if type(label) != "Label":
            fail("modscan_aspect_factory: write Label(%r), so that it is resolved in your repository" % label)
    repos = [_repo_name(label) for label in first_party_repos]
    scan_flags = (
        ["--timeout=%d" % timeout] +
        ["--extra-flag=" + flag for flag in extra_flags] +
        ["--dropped-flag=" + flag for flag in dropped_flags] +
        ["--first-party-repo=" + repo for repo in repos]
    )
    identity = repr([modules, baseline, scan_flags, skip_folders, extra_attrs, strict_headers, precompiled_header] + ([] if precompile else [False]))
    options = struct(
        attr_aspects = _ATTR_ASPECTS + [name for name in extra_attrs if name not in _ATTR_ASPECTS],
        first_party_repos = repos,
        folder = "_modscan/%x" % (hash(identity) & 0xffffffff),
        scan_flags = scan_flags,
        skip_folders = skip_folders,
        strict_headers = strict_headers,
    )
    return aspect(
        implementation = lambda target, ctx: _visit(target, ctx, options),
        attr_aspects = options.attr_aspects,
        attrs = CC_TOOLCHAIN_ATTRS | {
            "_baseline": attr.label(default = baseline or WORKSPACE_BASELINE, allow_files = True),
            "_gone": attr.label(default = WORKSPACE_GONE),
            "_modules": attr.label(default = modules or WORKSPACE_MODULES, allow_files = True),
            "_precompiled_header": attr.label_list(
                default = [precompiled_header or Label("//bazel:standard_headers")] if precompile else [],
                providers = [PrecompiledHeaderInfo],
            ),
            "_sources_per_scan": attr.label(default = Label("//bazel:sources_per_scan")),
            "_validated": attr.label_list(default = [] if modules or baseline else [Label("//bazel:validated_settings")]),
            "_watched_check": attr.label(default = WATCHED_CHECK),
        },
        fragments = ["cpp"],
        provides = [ModscanInfo],
        toolchains = [TOOLCHAIN_TYPE, LIBCLANG_TOOLCHAIN_TYPE] + CC_TOOLCHAINS,
    )

modscan_aspect = modscan_aspect_factory()
