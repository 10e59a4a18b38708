"""Notices that Bazel has skipped a `modscan_check`.

Bazel drops a target from a pattern, in silence, if anything below it is incompatible with the platform. That takes
with it every rule that depends on the check, but no aspect. So the watcher only names the check, in a setting of its
configuration, and the aspect depends on whatever that setting names. A build without the aspect is not affected.
"""

visibility("//bazel/...")

WATCHED_CHECK = Label("//bazel:watched_check")

WatcherInfo = provider(doc = "Marks a watcher.", fields = {"check": "The label of its check, as text."})

def _setting(implementation):
    return transition(implementation = implementation, inputs = [], outputs = [str(WATCHED_CHECK)])

start_watching = _setting(lambda _settings, attr: {str(WATCHED_CHECK): Label(attr.watched)})

# Back to the default, so that the check and all below it are configured only once.
stop_watching = _setting(lambda _settings, _attr: {str(WATCHED_CHECK): Label("//bazel:no_check")})

_SKIPPED = """\
modscan: {check} checks nothing, as one of its deps is incompatible with this platform.
`bazel build {check}` names that target. Put it in a select(), or give the check a target_compatible_with.\
"""

def fail_if_skipped(ctx, watcher):
    """Registers an action that fails, if Bazel has skipped the watcher's check.

    Args:
      ctx: The aspect's context.
      watcher: The WatcherInfo of its target.

    Returns:
      The outputs of that action, if any.
    """

    # An incompatible target has none of its providers.
    if OutputGroupInfo in ctx.attr._watched_check and "modscan" in ctx.attr._watched_check[OutputGroupInfo]:
        return []
    stamp = ctx.actions.declare_file(ctx.label.name + ".ok")
    ctx.actions.run_shell(
        command = 'echo "$1" >&2; exit 2',
        arguments = [_SKIPPED.format(check = watcher.check)],
        outputs = [stamp],
        mnemonic = "ModSkipped",
        progress_message = "Making sure that %s runs" % watcher.check,
        toolchain = None,
    )
    return [stamp]
