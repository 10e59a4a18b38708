#!/usr/bin/env bash
# Bazel 8 from conda-forge, with Debian's rule sets in place of the Bazel Central Registry. It uses the machine's
# compilers. Its rules_rust is empty, so modscan needs prebuilt binaries there.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

version=8.7.0
home=$modscan_cache/bazel8
rules=$home/debian/usr/share/bazel
# Another version of this script sets it up anew.
stamp=$(cksum <"$0")

install_bazel() {
    # The channel may lack ijar and singlejar of this version, which only Java builds need. So Bazel's other
    # dependencies are installed by name, and Bazel by its address.
    local package needs
    package=$(micromamba search --override-channels --channel conda-forge --json "bazel=$version" | jq '.result.pkgs[0]')
    mapfile -t needs < <(jq -r '.depends[] | select(test("^(__|ijar|singlejar)") | not)' <<<"$package")
    micromamba create --quiet --yes --prefix "$home/conda" --override-channels --channel conda-forge "${needs[@]}"
    micromamba install --quiet --yes --prefix "$home/conda" --always-copy "$(jq -r .url <<<"$package")"
    [ "$(jq -r .sha256 "$home"/conda/conda-meta/bazel-*.json)" = "$(jq -r .sha256 <<<"$package")" ] ||
        die "the package of Bazel does not have the checksum that the channel lists"
    # Bazel takes its own files for corrupt unless they are dated nine years ahead.
    find "$home/conda/share/bazel/install" -type f -exec touch -d '10 years' {} +
}

install_rule_sets() {
    local package
    mkdir "$home/apt"
    (cd "$home/apt" && private_apt "$PWD" deb forky download bazel-{platforms,rules-cc,rules-license,rules-shell,skylib})
    for package in "$home"/apt/*.deb; do
        dpkg-deb -x "$package" "$home/debian"
    done
    rm -r "$home/apt"
    # Bazel 8 no longer has this rule.
    sed -i '/= native.cc_proto_library/d' "$rules/rules/cc/cc/defs.bzl"
}

# Debian's copy of a rule set answers for any version. The modules that a C++ build never loads are empty.
add_module() { # name version
    local entry=$home/registry/modules/$1/$2 source=$home/empty
    case $1 in
    platforms | bazel_skylib) source=$rules/tools/${1#bazel_} ;;
    rules_cc | rules_license | rules_shell) source=$rules/rules/${1#rules_} ;;
    esac
    mkdir -p "$entry"
    echo "{\"type\": \"local_path\", \"path\": \"$source\"}" >"$entry/source.json"
    {
        echo "module(name = \"$1\", version = \"$2\")"
        case $1 in
        platforms | rules_cc) sed '1,/^)/d' "$source/MODULE.bazel" ;;
        bazel_skylib) printf 'bazel_dep(name = "%s", version = "%s")\n' platforms 0.0.10 rules_license 0.0.7 ;;
        rules_shell) printf 'bazel_dep(name = "%s", version = "%s")\n' platforms 0.0.10 bazel_skylib 1.7.1 ;;
        esac
    } >"$entry/MODULE.bazel"
}

install_registry() {
    local name wanted
    mkdir "$home/empty" "$home/registry"
    touch "$home/empty/"{BUILD,REPO}.bazel
    echo '{}' >"$home/registry/bazel_registry.json"
    {
        printf '%s\n' 'platforms 0.0.7' 'platforms 0.0.10' 'rules_cc 0.0.11' 'rules_rust 0.69.0'
        sed -nE 's/^bazel_dep\(name = "([^"]+)", version = "([^"]+)".*/\1 \2/p' \
            "$home"/conda/share/bazel/install/*/embedded_tools/MODULE.bazel "$rules"/{rules/cc,tools/platforms}/MODULE.bazel
    } | while read -r name wanted; do
        add_module "$name" "$wanted"
    done
}

install_launcher() {
    echo 'block *' >"$home/downloads.txt"
    cat >"$home/bazelrc" <<EOF
common --registry=file://$home/registry --lockfile_mode=off --check_direct_dependencies=off
common --downloader_config=$home/downloads.txt --incompatible_autoload_externally=
EOF
    # Conda's own script starts a server for each command, and splits arguments at spaces. Only the installation
    # that comes unpacked in the package finds conda's libraries.
    mkdir "$home/bin"
    cat >"$home/bin/bazel" <<EOF
#!/bin/sh
export JAVA_HOME="$home/conda/lib/jvm" BAZELISK_SKIP_WRAPPER=1
[ "\$1" != --version ] || exec "$home/conda/bin/bazel-real" --version
exec "$home/conda/bin/bazel-real" --install_base="$(dirname "$home"/conda/share/bazel/install/*/A-server.jar)" \\
    --output_user_root="$home/output" --bazelrc="$home/bazelrc" "\$@"
EOF
    chmod +x "$home/bin/bazel"
}

[ "$(cat "$home/installed" 2>/dev/null)" != "$stamp" ] || exit 0
require_micromamba "Bazel 8"
apt_install jq
echo "Installing Bazel $version in $home" >&2
[ ! -e "$home" ] || { chmod -R u+w "$home" && rm -rf "$home"; }
mkdir -p "$home"
for step in bazel rule_sets registry launcher; do
    "install_$step" >&2
done
echo "$stamp" >"$home/installed"
