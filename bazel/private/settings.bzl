"""modules.yaml and the baseline, as inputs of an action."""

load(":toolchains.bzl", "TOOLCHAIN_TYPE", "run_action_binary")

visibility("//bazel/...")

WORKSPACE_MODULES = Label("@modscan_workspace//:modules")
WORKSPACE_BASELINE = Label("@modscan_workspace//:baseline")

def settings(modules, baseline):
    """Returns the `flags` and `inputs` for the two files.

    Args:
      modules: A list of modules.yaml, or an empty one, which the action reports.
      baseline: A list of the baseline, or an empty one.
    """
    if len(modules) > 1 or len(baseline) > 1:
        fail("modules and baseline must each be one file")
    return struct(
        flags = ["--modules=" + file.path for file in modules] + ["--baseline=" + file.path for file in baseline],
        inputs = modules + baseline,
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
