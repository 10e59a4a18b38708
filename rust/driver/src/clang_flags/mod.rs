//! Turns a command into the flags that libclang gets.

mod compiler;
mod dropped;
mod imitate;
mod installation;
mod probe;
mod refused;

use std::path::{Path, PathBuf};

use imitate::{imitate, is_builtin_folder};
pub use installation::libclang_of;
use modscan_base::{Layout, paths::normalize};
use modscan_scan::{Compiler, Folder, Request, Settings};
pub use probe::{restore_answers, save_answers};
pub(crate) use refused::Refusals;

use crate::{Command, Flag, command::FOLDER_FLAGS};

/// Given to every parse. Warnings are the compiler's business, and cost time.
const ALWAYS: [&str; 4] = ["-D__MODSCAN__", "-w", "-Wno-everything", "-fno-spell-checking"];

const MACRO_FLAGS: [&str; 2] = ["-D", "-U"];

/// What makes clang see what a command's compiler sees.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClangFlags {
    /// The first is `-x` with the language.
    pub flags: Vec<Flag>,
    /// The sysroot and the compiler's own folders of headers, which are nobody's wherever they lie.
    system_folders: Vec<PathBuf>,
    /// The same, as the flags name them.
    standard_folders: Vec<String>,
    compiler: Compiler,
    guess: Option<String>,
}

impl ClangFlags {
    /// It runs the command's compiler on an empty file, to learn its target and include folders.
    pub fn of(command: &Command) -> ClangFlags {
        let language = command.language();
        // A compiler ignores the standard of the other language; clang refuses it.
        let is_foreign =
            |flag: &Flag| flag.name.starts_with("-std=") && flag.name.contains("++") != language.is_cxx();
        let given = Vec::from_iter(command.flags.iter().filter(|flag| !is_foreign(flag)));
        let imitation = imitate(command, &given);
        let is_replaced = |flag: &Flag| imitation.replaces_march && flag.name.starts_with("-march=");
        let kept = given.into_iter().filter(|flag| !dropped::is_dropped(flag) && !is_replaced(flag));
        let kept = without_builtin_folders(kept.cloned().collect());
        let own = imitation.folders.iter().map(|folder| command.directory.join(folder));
        let named = kept.iter().filter_map(|flag| flag.value_of(&FOLDER_FLAGS[2..]));
        let named =
            named.filter(|folder| installation::has_standard_headers(&command.directory.join(folder)));
        let mut standard_folders = Vec::from_iter(named.map(str::to_owned));
        standard_folders.extend(
            imitation.after.iter().filter_map(|flag| flag.value_of(&FOLDER_FLAGS)).map(str::to_owned),
        );
        standard_folders.extend_from_slice(&imitation.folders);
        let switches = imitation.before.iter().chain(&kept).filter(|flag| flag.value.is_none());
        let (program, shaping) = imitation.asked;
        ClangFlags {
            compiler: Compiler {
                language: language.name().to_owned(),
                program,
                shaping,
                switches: switches.map(|flag| flag.name.clone()).collect(),
            },
            guess: imitation.guess,
            standard_folders,
            system_folders: own
                .filter(|it| installation::has_standard_headers(it))
                .chain(command.sysroot())
                .collect(),
            flags: [vec![Flag::with("-x", language.name())], imitation.before, kept, imitation.after]
                .concat(),
        }
    }

    /// Leaves only the macros and folders that `other` has too.
    pub fn keep_shared(&mut self, other: &ClangFlags) {
        let may_differ = |flag: &Flag| flag.value_of(&MACRO_FLAGS).or(flag.value_of(&FOLDER_FLAGS)).is_some();
        if self.flags != other.flags {
            self.flags.retain(|flag| !may_differ(flag) || other.flags.contains(flag));
        }
    }

    pub fn settings(&self, directory: &Path) -> Settings {
        let mut settings = Settings::default();
        for flag in &self.flags {
            if let Some(folder) = flag.value_of(&FOLDER_FLAGS) {
                let (option, path) = (flag.name.clone(), normalize(&directory.join(folder)));
                let is_standard = self.standard_folders.iter().any(|standard| standard == folder);
                settings.folders.push(Folder { option, path, is_standard });
            } else if let Some(definition) = flag.value_of(&MACRO_FLAGS) {
                settings.macros.push(format!("{}{definition}", flag.name));
            } else {
                settings.others.extend(flag.words().map(str::to_owned));
            }
        }
        settings
    }

    /// The request to scan the source of `command` with these flags.
    pub fn request(&self, command: &Command, layout: &Layout) -> Request {
        let mut words = Vec::new();
        for flag in &self.flags {
            match flag.value_of(&["-include"]) {
                // Clang's driver would load the build's precompiled header in its place, if one lies beside it.
                Some(header) => words.extend(["-Xclang", "-include", "-Xclang", header]),
                None => words.extend(flag.words()),
            }
        }
        Request {
            directory: command.directory.clone(),
            source: command.source.clone(),
            flags: words.into_iter().chain(ALWAYS).map(str::to_owned).collect(),
            settings: self.settings(&command.directory),
            layout: layout.without(&self.system_folders),
            precompiled: None,
            editing: Default::default(),
            compiler: self.compiler.clone(),
            guesses: self.guess.iter().cloned().chain(command.unexpanded()).collect(),
        }
    }
}

impl Command {
    /// A guess for each expansion that could stand for flags which count.
    pub fn unexpanded(&self) -> impl Iterator<Item = String> {
        let counts = |flag: &&Flag| !dropped::is_dropped(flag) && !flag.name.contains("-prefix-map=");
        let words = move || {
            self.flags.iter().filter(counts).flat_map(Flag::words).chain(self.inputs.iter().map(|it| &**it))
        };
        self.expansions.iter().filter(move |text| words().any(|word| word.contains(*text))).map(|text| {
            format!(
                "the command has {text}, which only a shell can expand; leave that word out with --drop-arg, and give \
                 the flags that it stands for with --extra-arg"
            )
        })
    }

    /// The request to scan its source.
    pub fn request(&self, layout: &Layout) -> Request {
        ClangFlags::of(self).request(self, layout)
    }
}

/// A toolchain may name its compiler's builtin headers itself. Those of the loaded library take their place.
fn without_builtin_folders(mut flags: Vec<Flag>) -> Vec<Flag> {
    let before = flags.len();
    flags.retain(|flag| !flag.value_of(&FOLDER_FLAGS).is_some_and(is_builtin_folder));
    if flags.len() < before {
        flags.retain(|flag| flag.name != "-nobuiltininc");
        flags
            .iter_mut()
            .filter(|flag| flag.name == "-nostdinc")
            .for_each(|flag| *flag = Flag::new("-nostdlibinc"));
    }
    flags
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::tests::command;

    fn flags(text: &str) -> String {
        Vec::from_iter(ClangFlags::of(&command(text)).flags.iter().flat_map(Flag::words)).join(" ")
    }

    // No compiler is at /none, so these show the command's own flags alone.

    #[test]
    fn keeps_what_changes_the_code_and_drops_outputs() {
        assert_eq!(
            flags("ccache /none/g++ -Wall -Werror -O2 -g -I inc -DX=1 -MD -MF a.d -o a.o -c a.cc -Wp,-DY"),
            "-x c++ -O2 -I inc -D X=1 -D Y"
        );
    }

    #[test]
    fn standard_of_the_other_language_is_ignored() {
        assert_eq!(flags("/none/gcc -std=c++17 -std=c11 a.c"), "-x c -std=c11");
    }

    #[test]
    fn builtin_headers_of_another_clang_are_replaced() {
        assert_eq!(flags("/none/cc -nostdinc -isystem x/clang/17/include -Iy a.c"), "-x c -nostdlibinc -I y");
        assert_eq!(flags("/none/cc -Xclang -internal-isystem -Xclang x/clang/17/include a.c"), "-x c");
        assert_eq!(flags("/none/cc -nostdinc a.c"), "-x c -nostdinc");
    }

    #[test]
    fn a_real_compiler_adds_its_defaults() {
        let flags = flags("env g++ -c a.cc");
        for expected in ["--target=", "-std=gnu++", "-nostdlibinc", "/c++/"] {
            assert!(flags.contains(expected), "{expected} in {flags}");
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn march_becomes_its_extensions() {
        let flags = flags("gcc -march=haswell -mno-avx2 a.c");
        assert!(flags.contains("-mavx ") && flags.contains("-D __BMI2__=1"), "{flags}");
        assert!(!flags.contains("-march") && !flags.contains("-mavx2"), "{flags}");
    }
}
