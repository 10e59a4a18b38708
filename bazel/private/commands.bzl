"""Compiler command lines, written to files for the scanner.

Where the target compiles a source, the scanner gets that very action's command line, inputs and environment.
Headers and the files of a tree artifact have no such action, so their command is derived from the toolchain.
"""

load("@rules_cc//cc:action_names.bzl", "CPP_COMPILE_ACTION_NAME", "C_COMPILE_ACTION_NAME")
load("@rules_cc//cc:find_cc_toolchain.bzl", "find_cc_toolchain", "use_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")

visibility("//bazel/...")

# Optional, as the aspect also passes through other languages' targets, whose platform may have no C++ compiler.
CC_TOOLCHAINS = use_cc_toolchain(mandatory = False)
CC_TOOLCHAIN_ATTRS = {"_cc_toolchain": attr.label(default = Label("@rules_cc//cc:optional_current_cc_toolchain"))}

# These features expand variables that only a real compile action has.
_UNSUPPORTED_FEATURES = ["header_modules", "layering_check", "module_maps", "parse_headers", "use_header_modules"]

# Marks the place of the defines and include paths, which are added lazily to keep analysis linear.
_CONTEXT_MARK = "-DMODSCAN_COMPILATION_CONTEXT"

_CONTEXT_FLAGS = [
    ("defines", "-D%s"),
    ("quote_includes", "-iquote%s"),
    ("includes", "-I%s"),
    ("local_includes", "-I%s"),
    ("system_includes", "-isystem%s"),
    ("external_includes", "-isystem%s"),
    ("framework_includes", "-F%s"),
    ("local_defines", "-D%s"),
]

def compile_actions(target):
    """Returns the target's compile actions, by the name of the object file.

    A source that is compiled both with and without -fPIC counts once.

    Args:
      target: The target of the aspect.

    Returns:
      A dict from a path such as `1/util`, which is unique in the target, to the action.
    """
    actions = {}
    for action in target.actions:
        if action.mnemonic not in ["CppCompile", "ObjcCompile"]:
            continue
        objects = [file for file in action.outputs.to_list() if file.extension in ["o", "obj"]]
        if objects:
            name = objects[0].short_path.rpartition(".")[0].removesuffix(".pic").rpartition("_objs/")[2]
            actions.setdefault(name.removeprefix(target.label.name + "/").replace("../", ""), action)
    return actions

def has_cc_toolchain(ctx):
    return cc_common.CcToolchainInfo in ctx.attr._cc_toolchain

def cc_setup(ctx):
    """Returns the C++ `toolchain` with the target's `features`."""
    toolchain = find_cc_toolchain(ctx)
    return struct(toolchain = toolchain, features = cc_common.configure_features(
        ctx = ctx,
        cc_toolchain = toolchain,
        requested_features = [name for name in ctx.features if name not in _UNSUPPORTED_FEATURES],
        unsupported_features = ctx.disabled_features + _UNSUPPORTED_FEATURES,
    ))

def _values(contexts, field):
    # What is local does not pass from a dependency. rules_cc has `local_includes` from 0.2.19 on.
    contexts = contexts[:1] if field.startswith("local_") else contexts
    return depset(transitive = [getattr(context, field, None) or depset() for context in contexts]).to_list()

def context_flags(contexts):
    """Runs when the action does. In analysis, each read of one of these fields would keep a flat copy of it."""
    return [form % value for field, form in _CONTEXT_FLAGS for value in _values(contexts, field)]

def derived_command(ctx, cc, language, contexts, copts, output, is_objc = False, local_includes = []):
    """Writes the command that would compile a file.

    Args:
      ctx: The context of a rule or aspect.
      cc: From `cc_setup`.
      language: "c" or "c++".
      contexts: Compilation contexts: the target's own, then those that only its compiles see.
      copts: The target's own flags.
      output: The file to write.
      is_objc: Whether to accept the language's Objective form too.
      local_includes: Folders that only this target searches, besides those of `contexts`.

    Returns:
      The environment of the command.
    """
    cpp = ctx.fragments.cpp
    call = dict(
        action_name = C_COMPILE_ACTION_NAME if language == "c" else CPP_COMPILE_ACTION_NAME,
        feature_configuration = cc.features,
    )
    variables = cc_common.create_compile_variables(
        cc_toolchain = cc.toolchain,
        feature_configuration = cc.features,
        use_pic = cc.toolchain.needs_pic_for_dynamic_libraries(feature_configuration = cc.features),
        user_compile_flags = [_CONTEXT_MARK] + cpp.copts + (cpp.conlyopts if language == "c" else cpp.cxxopts) + copts,
    )
    flags = list(cc_common.get_memory_inefficient_command_line(variables = variables, **call))
    mark = flags.index(_CONTEXT_MARK) if _CONTEXT_MARK in flags else len(flags)

    args = ctx.actions.args()
    args.add(cc_common.get_tool_for_action(**call))
    args.add(("-xobjective-" if is_objc else "-x") + language)
    args.add_all(flags[:mark])
    args.add_all([tuple(contexts)], map_each = context_flags)
    args.add_all(local_includes, format_each = "-I%s")
    args.add_all(flags[mark + 1:])
    ctx.actions.write(output, args)
    return cc_common.get_environment_variables(variables = variables, **call)
