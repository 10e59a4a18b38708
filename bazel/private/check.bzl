"""The final merge: all facts below some targets, judged together.

Its rules are test rules because any other kind would configure a cc_test among its dependencies a second
time, and the two sets of compile actions would conflict.
"""

load(":aspect.bzl", "ModscanInfo", "modscan_aspect")
load(":settings.bzl", "WORKSPACE_BASELINE", "WORKSPACE_GONE", "WORKSPACE_MODULES", "settings")
load(":toolchains.bzl", "TOOLCHAIN_TYPE", "list_argument", "run_action_binary")
load(":watch.bzl", "WatcherInfo", "start_watching", "stop_watching")

visibility("//bazel/...")

def _test_rule(implementation, **kwargs):
    # With the default group, Bazel 9.0 to 9.2 refuse to analyse a test for a platform that no executor has.
    return rule(implementation = implementation, exec_groups = {"test": exec_group()}, test = True, **kwargs)

def _gather(ctx, field):
    return depset(transitive = [getattr(target[ModscanInfo], field) for target in ctx.attr.targets])

def _script(ctx, line):
    script = ctx.actions.declare_file(ctx.label.name + ".sh")
    ctx.actions.write(script, "#!/bin/sh\n%s\n" % line, is_executable = True)
    return script

def _check_impl(ctx):
    given = settings(ctx.files.modules, ctx.files.baseline, ctx.files._gone)
    facts, files, guards = [_gather(ctx, field) for field in ["facts", "files", "guards"]]
    decls, index, sarif, stamp = [
        ctx.actions.declare_file("%s/%s" % (ctx.label.name, name))
        for name in ["merged_decls.json", "index.pb", "findings.sarif", "verdict.ok"]
    ]
    paths = list_argument(ctx, "--files", files, expand_directories = False)

    # Two actions, because Bazel deletes the outputs of one that fails.
    run_action_binary(
        ctx,
        "merge",
        given.flags + ["--decls=" + decls.path, "--index=" + index.path, "--sarif=" + sarif.path] +
        (["--unused"] if ctx.attr.unused else []) +
        ([] if ctx.attr.intra_module else ["--no-intra-module"]) +
        [list_argument(ctx, "--facts", facts), paths],
        inputs = depset(given.inputs, transitive = [facts, files]),
        outputs = [decls, index, sarif],
        mnemonic = "ModMerge",
        progress_message = "Merging the facts of %{label}",
    )
    run_action_binary(
        ctx,
        "verdict",
        given.flags + ["--index=" + index.path, "--stamp=" + stamp.path, paths],
        inputs = depset([index] + given.inputs, transitive = [files]),
        outputs = [stamp],
        mnemonic = "ModVerdict",
        progress_message = "Checking the module boundaries of %{label}",
    )
    outputs = depset([decls, index, sarif, stamp], transitive = [guards])
    return [
        # As a test it has nothing left to do: it cannot start before the verdict is in.
        DefaultInfo(files = outputs, executable = _script(ctx, "exit 0"), runfiles = ctx.runfiles(transitive_files = outputs)),
        OutputGroupInfo(modscan = outputs, modscan_facts = depset(transitive = [facts, guards])),
    ]

def modscan_check_factory(aspect):
    """Makes the rule behind `modscan_check` for an aspect of `modscan_aspect_factory`.

    Args:
      aspect: The aspect.

    Returns:
      A rule. Assign it to a global name that ends in `_test`, and give that to `modscan_check` as `check_rule`.
    """
    return _test_rule(
        _check_impl,
        attrs = {
            "baseline": attr.label(default = WORKSPACE_BASELINE, allow_files = True),
            "intra_module": attr.bool(default = True),
            "modules": attr.label(default = WORKSPACE_MODULES, allow_files = True),
            # Not `deps`: an aspect from the command line would follow that, and meet this one.
            "targets": attr.label_list(aspects = [aspect], allow_empty = False, mandatory = True),
            "unused": attr.bool(),
            "_gone": attr.label(default = WORKSPACE_GONE),
        },
        toolchains = [TOOLCHAIN_TYPE],
    )

_modscan_check_test = modscan_check_factory(modscan_aspect)

def _no_test(ctx):
    return DefaultInfo(executable = _script(ctx, "echo 'This is only a helper of a modscan_check.'; exit 1"))

def _lazy_impl(ctx):
    return [_no_test(ctx), OutputGroupInfo(modscan = ctx.attr.check[OutputGroupInfo].modscan)]

_modscan_lazy_test = _test_rule(_lazy_impl, attrs = {"check": attr.label()}, cfg = stop_watching)

def _watcher_impl(ctx):
    return [_no_test(ctx), WatcherInfo(check = str(ctx.label).removesuffix(".watcher").replace("@@//", "//"))]

_modscan_watcher_test = _test_rule(_watcher_impl, attrs = {"watched": attr.string()}, cfg = start_watching)

def modscan_check(name, deps, modules = None, check_rule = _modscan_check_test, tags = [], **kwargs):
    """Merges the facts of `deps` and all below them, writes the results, and fails on a violation.

    It runs when it is named, and when a pattern covers it under `--config=mod-scanner`. Either way it fails if one
    of `deps` is incompatible with the platform.

    Args:
      name: The results are in a folder of this name.
      deps: The C++ targets.
      modules: The modules file. The default is modules.yaml at the root, else in modules_poc/.
      check_rule: A rule from `modscan_check_factory`, to scan with other options.
      tags: As for any rule.
      **kwargs: `baseline`, `intra_module`, `unused`, and the attributes common to all rules.
    """

    # A symbolic macro passes None for an inherited attribute that is not set.
    tags = tags or []
    check_rule = check_rule or _modscan_check_test
    check_rule(name = name, targets = deps, modules = modules, tags = depset(tags + ["manual"]).to_list(), **kwargs)

    # Patterns match the alias in place of the check. Its results are only in the output group that the config
    # asks for, so a plain build scans nothing; and `bazel test` runs no alias.
    private = ["//visibility:private"]
    lazy = name + ".lazy"
    _modscan_lazy_test(name = lazy, check = name, tags = ["manual"], visibility = [Label("//bazel:__pkg__")])
    native.alias(name = name + ".trigger", actual = lazy, tags = tags, testonly = True, visibility = private)

    # A check that names its platforms is meant to be skipped on the others.
    _modscan_watcher_test(
        name = name + ".watcher",
        tags = ["manual"],
        target_compatible_with = kwargs.get("target_compatible_with"),
        visibility = private,
        watched = str(native.package_relative_label(lazy)),
    )
    native.alias(name = name + ".watch", actual = name + ".watcher", tags = tags, testonly = True, visibility = private)
