"""Expands a rule's `copts` and `local_includes` as `cc_library` does, which keeps that to itself."""

visibility("//bazel/...")

_LOCATION_ATTRS = ["additional_compiler_inputs", "data", "hdrs", "srcs", "textual_hdrs"]

# A variable may be defined through others. Starlark has no recursion, and a cycle must end.
_DEEPEST_NESTING = 10

# Stands for an escaped dollar while variables are expanded.
_DOLLAR = "\001"

def attr_list(ctx, name):
    """Returns the attribute of the aspect's rule if it is a list; a custom rule may give any name any type."""
    value = getattr(ctx.rule.attr, name, None)
    return value if type(value) == "list" else []

def attr_targets(ctx, name):
    return [value for value in attr_list(ctx, name) if type(value) == "Target"]

def _variables(ctx):
    variables = {"CC_FLAGS": ""}
    variables.update(ctx.var)
    for target in [ctx.attr._cc_toolchain] + attr_targets(ctx, "toolchains"):
        if platform_common.TemplateVariableInfo in target:
            variables.update(target[platform_common.TemplateVariableInfo].variables)
    return variables

def _lookup(ctx, name, variables):
    if " " not in name:
        return variables.get(name, "$(%s)" % name)
    targets = {target.label: target for attr in _LOCATION_ATTRS for target in attr_targets(ctx, attr)}
    return ctx.expand_location("$(%s)" % name, targets.values())

def _expand(ctx, text):
    if "$" not in text:
        return text
    variables = _variables(ctx)
    for _ in range(_DEEPEST_NESTING):
        parts = text.replace("$$", _DOLLAR).split("$(")
        text = parts[0]
        for part in parts[1:]:
            name, closed, rest = part.partition(")")
            text += _lookup(ctx, name, variables) + rest if closed else "$(" + part
    return text.replace(_DOLLAR, "$")

def _tokenize(text):
    """Splits `text` into words as the Bourne shell does."""
    words = []
    word, quote, is_escaped = None, None, False
    for character in text.elems():
        if is_escaped:
            word += character if not quote or character in "\\\"" else "\\" + character
            is_escaped = False
        elif character == "\\" and quote != "'":
            word, is_escaped = word or "", True
        elif character == quote:
            quote = None
        elif not quote and character in "'\"":
            word, quote = word or "", character
        elif not quote and character in " \t":
            words.append(word)
            word = None
        else:
            word = (word or "") + character
    return [each for each in words + [word] if each != None]

def expanded_copts(ctx, attr_name, is_tokenized):
    """Returns the flags that the rule's attribute `attr_name` stands for.

    Args:
      ctx: The aspect's context.
      attr_name: `copts`, `cxxopts` or `conlyopts`.
      is_tokenized: False under the feature `no_copts_tokenization`.

    Returns:
      A list of strings.
    """
    flags = []
    for option in attr_list(ctx, attr_name):
        is_one_variable = option.startswith("$(") and option.find(")") == len(option) - 1
        text = _expand(ctx, option)
        flags.extend(_tokenize(text) if is_tokenized or is_one_variable else [text])
    return flags

def _join(*paths):
    """Joins relative paths, without `.` and `..`: a folder that is only passed through may not be in the sandbox."""
    parts = []
    for part in "/".join(paths).split("/"):
        if part == ".." and parts and parts[-1] != "..":
            parts.pop()
        elif part not in ["", "."]:
            parts.append(part)
    return "/".join(parts) or "."

def local_include_folders(ctx):
    """Returns the folders, of sources and of generated files, that the rule's `local_includes` stands for.

    CcInfo has a field for them, but rules_cc empties it under --process_headers_in_dependencies.

    Args:
      ctx: The aspect's context.

    Returns:
      A list of paths from the execution root.
    """
    repo = ctx.label.workspace_root

    # Under --experimental_sibling_repository_layout, each repository has output folders of its own.
    outputs = [_join(root.path, "" if repo.startswith("../") else repo) for root in [ctx.genfiles_dir, ctx.bin_dir]]
    return [
        _join(root, ctx.label.package, _expand(ctx, folder))
        for folder in attr_list(ctx, "local_includes")
        if type(folder) == "string"
        for root in depset([repo] + outputs).to_list()
    ]
