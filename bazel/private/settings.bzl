"""modules.yaml and the baseline, as inputs of an action."""

load(":toolchains.bzl", "TOOLCHAIN_TYPE", "run_action_binary")

visibility("//bazel/...")

WORKSPACE_MODULES = Label("@modscan_workspace//:modules")
WORKSPACE_BASELINE = Label("@modscan_workspace//:baseline")
WORKSPACE_GONE = Label("@modscan_workspace//:gone")

def settings(modules, baseline, gone = []):
    """Tells an action about the files that the user writes.

    Args:
      modules: A list of modules.yaml, or an empty one, which the action reports.
      baseline: A list of the baseline, or an empty one.
      gone: The files of `WORKSPACE_GONE`: the list of baselined files that no longer exist, if there are any.

    Returns:
      A struct of the action's `flags` and `inputs`.
    """
    if len(modules) > 1 or len(baseline) > 1:
        fail("modules and baseline must each be one file")
    given = {"--modules=": modules, "--baseline=": baseline, "--gone=": gone}
    return struct(
        flags = [flag + file.path for flag, files in given.items() for file in files],
        inputs = modules + baseline + gone,
    )

def _validated_settings_impl(ctx):
    given = settings(ctx.files.modules, ctx.files.baseline)
    stamp = ctx.actions.declare_file(ctx.label.name + ".ok")
    run_action_binary(
        ctx,
        "validate",
        given.flags + ["--stamp=" + stamp.path],
        inputs = given.inputs,
        outputs = [stamp],
        mnemonic = "ModValidate",
        progress_message = "Reading modules.yaml",
    )
    return [DefaultInfo(files = depset([stamp]))]

validated_settings = rule(
    doc = "Reads the files once, so that a mistake in one fails one action and not that of every target.",
    implementation = _validated_settings_impl,
    attrs = {"baseline": attr.label(allow_files = True), "modules": attr.label(allow_files = True)},
    toolchains = [TOOLCHAIN_TYPE],
)
