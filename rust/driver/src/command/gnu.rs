//! The options of GCC and clang: which take a value, and their other spellings.
//!
//! The arity matters. If a value is taken for an input file and left out, clang gives its option the next flag
//! instead, and a `-D` that is lost so may turn off code with a violation in it.

use std::sync::LazyLock;

use modscan_base::FileKind;

use super::flag::{Flag, Item};

/// Options whose value is joined to them or is the next word.
const JOINED_OR_SEPARATE: &str = "-B -D -F -I -MF -MJ -MQ -MT -U -cxx-isystem -idirafter -iframework \
    -iframeworkwithsysroot -imacros -include -iprefix -iquote -isysroot -isystem -isystem-after -ivfsoverlay \
    -iwithprefix -iwithprefixbefore -iwithsysroot -o -stdlib++-isystem -x";

/// Options whose value is the next word. So is that of every option that starts with `-X`.
const SEPARATE: &str = "--param --serialize-diagnostics -A -G -L -T -arch -aux-info -bundle_loader -ccbin \
    -ccc-gcc-name -compatibility_version -current_version -darwin-target-variant -darwin-target-variant-triple \
    -dependency-dot -dependency-file -dumpbase -dumpbase-ext -dumpdir -e -fdebug-compilation-dir \
    -fmodules-user-build-path -force_load -framework -gcc-toolchain -gencode -iapinotes-modules -imultiarch \
    -imultilib -include-pch -index-store-path -index-unit-output-path -install_name -l -meabi -mllvm -mmlir \
    -module-dependency-dir -mthread-model -resource-dir -rpath -serialize-diagnostics -u -undefined -vfsoverlay \
    -weak_framework -working-directory -wrapper -z";

/// Other spellings that take a value, after an `=` or as the next word. The value is joined to a name that is
/// not in the lists above.
const VALUED_ALIASES: [(&str, &str); 31] = [
    ("--assert", "-A"),
    ("--config", "--config="),
    ("--define-macro", "-D"),
    ("--dumpbase", "-dumpbase"),
    ("--dumpdir", "-dumpdir"),
    ("--for-assembler", "-Xassembler"),
    ("--for-linker", "-Xlinker"),
    ("--force-link", "-u"),
    ("--imacros", "-imacros"),
    ("--include", "-include"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--language", "-x"),
    ("--library-directory", "-L"),
    ("--machine", "-m"),
    ("--output", "-o"),
    ("--prefix", "-B"),
    ("--rtlib", "-rtlib="),
    ("--specs", "-specs="),
    ("--std", "-std="),
    ("--stdlib", "-stdlib="),
    ("--sysroot", "--sysroot="),
    ("--system-header-prefix", "--system-header-prefix="),
    ("--target", "--target="),
    ("--undefine-macro", "-U"),
    ("-specs", "-specs="),
    ("-target", "--target="),
];

/// Other spellings that take no value.
const ALIASES: [(&str, &str); 14] = [
    ("--all-warnings", "-Wall"),
    ("--ansi", "-ansi"),
    ("--assemble", "-S"),
    ("--compile", "-c"),
    ("--dependencies", "-M"),
    ("--no-standard-includes", "-nostdinc"),
    ("--pedantic", "-pedantic"),
    ("--pedantic-errors", "-pedantic-errors"),
    ("--preprocess", "-E"),
    ("--print-missing-file-dependencies", "-MG"),
    ("--save-temps", "-save-temps"),
    ("--user-dependencies", "-MM"),
    ("--write-dependencies", "-MD"),
    ("--write-user-dependencies", "-MMD"),
];

/// The item that `words` start with, and how many words it takes.
pub fn next(words: &[String]) -> (Item, usize) {
    let (word, following) = (&*words[0], words.get(1));
    if let Some(list) = word.strip_prefix("-Wp,") {
        return (Item::Carried(list.split(',').map(str::to_owned).collect()), 1);
    } else if let Some(carried) = word.strip_prefix("-Xclang=") {
        return (Item::Carried(vec![carried.to_owned()]), 1);
    } else if !word.starts_with('-') {
        return (Item::Input(word.to_owned()), 1);
    } else if let ("-Xclang" | "-Xpreprocessor", Some(carried)) = (word, following) {
        return (Item::Carried(vec![carried.clone()]), 2);
    }
    let (name, joined) = match valued(word) {
        Some(found) => found,
        None if following.is_some_and(|next| could_be_value(word, next)) => (word, None),
        None => {
            let name = ALIASES.iter().find(|(alias, _)| *alias == word).map_or(word, |(_, name)| name);
            return (Item::Flags(vec![Flag::new(name)]), 1);
        }
    };
    let flag =
        joined.or(following.map(String::as_str)).map(|value| match name.ends_with('=') || name == "-m" {
            true => Flag::new(format!("{name}{value}")),
            false => Flag::with(name, value),
        });
    (Item::Flags(flag.into_iter().collect()), if joined.is_some() { 1 } else { words.len().min(2) })
}

/// The name of `word` if it takes a value, with the value if that is part of the word.
fn valued(word: &str) -> Option<(&str, Option<&str>)> {
    // The commonest by far, and no other name starts so.
    if let Some(name @ ("-D" | "-I")) = word.get(..2) {
        return Some((name, Some(&word[2..]).filter(|value| !value.is_empty())));
    }
    static NAMES: LazyLock<[Vec<&str>; 2]> =
        LazyLock::new(|| [SEPARATE, JOINED_OR_SEPARATE].map(|all| all.split(' ').collect()));
    let [separate, joined_or_separate] = &*NAMES;
    let (stem, value) = word.split_once('=').map_or((word, None), |(stem, value)| (stem, Some(value)));
    if let Some((_, name)) = VALUED_ALIASES.iter().find(|(alias, _)| *alias == stem) {
        return Some((name, value));
    } else if separate.contains(&word) || (word.starts_with("-X") && value.is_none()) {
        return Some((word, None));
    }
    let name =
        joined_or_separate.iter().filter(|name| word.starts_with(**name)).max_by_key(|name| name.len())?;
    Some((name, Some(&word[name.len()..]).filter(|value| !value.is_empty())))
}

/// Whether `next`, which follows a long option that the lists lack, is its value. It is if it can be nothing else.
fn could_be_value(option: &str, next: &str) -> bool {
    let is_unknown =
        option.len() > 2 && !option.contains('=') && ALIASES.iter().all(|(alias, _)| *alias != option);
    option.starts_with("--") && is_unknown && !next.starts_with('-') && FileKind::of(next) == FileKind::Other
}

/// The options among words that were passed on to the preprocessor or to clang's front end. Those of the
/// preprocessor become ordinary ones, so that they are seen wherever an include folder or a macro counts.
pub fn carried(mut words: &[String]) -> Vec<Flag> {
    let mut flags = Vec::new();
    while let [word, rest @ ..] = words {
        let is_ordinary =
            ["-D", "-U", "-I", "-i", "-MF", "-MT", "-MQ"].iter().any(|start| word.starts_with(start));
        let (new, length) = match (&**word, rest.first()) {
            // Here these take the file to write.
            ("-MD" | "-MMD", Some(_)) => (Vec::new(), 2),
            // A plugin is built for the project's own clang, and `-mllvm` is for code generation.
            ("-load" | "-plugin" | "-add-plugin" | "-mllvm", Some(_)) => (Vec::new(), 2),
            (_, Some(_)) if word.starts_with("-plugin-arg-") => (Vec::new(), 2),
            ("-internal-isystem", Some(folder)) => (vec![Flag::with("-isystem", folder)], 2),
            _ if word.starts_with("-M") && !is_ordinary => (Vec::new(), 1),
            _ => match next(words) {
                (Item::Flags(new), length) if is_ordinary && valued(word).is_some() => (new, length),
                _ => (vec![Flag::with("-Xclang", word)], 1),
            },
        };
        flags.extend(new);
        words = &words[length..];
    }
    flags
}
