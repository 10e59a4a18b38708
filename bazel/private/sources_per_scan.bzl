"""The flag that lets one action scan several sources of a target."""

visibility("//bazel/...")

SourcesPerScanInfo = provider(doc = "The flag's value.", fields = {"value": "The most sources that one action scans."})

def _sources_per_scan_impl(ctx):
    if ctx.build_setting_value < 1:
        fail("--@modscan//bazel:sources_per_scan must be at least 1, not %d" % ctx.build_setting_value)
    return [SourcesPerScanInfo(value = ctx.build_setting_value)]

sources_per_scan = rule(implementation = _sources_per_scan_impl, build_setting = config.int(flag = True))
