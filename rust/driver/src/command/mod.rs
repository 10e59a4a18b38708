//! A compiler's command line, taken apart.

mod adjustments;
mod cl;
mod flag;
mod gnu;
mod shell;
mod words;

use std::path::{Path, PathBuf};

pub use adjustments::{Adjustments, MappedPath, StandIn, is_on_a_drive};
pub use flag::Flag;
use flag::Item;
use modscan_base::{FileKind, Language};
pub use shell::{Script, split};
pub use words::expand_response_files;
pub(crate) use words::{assignment, compiler_name, file_name};

/// The options that name a folder of headers.
pub(crate) const FOLDER_FLAGS: [&str; 6] =
    ["-I", "-iquote", "-isystem", "-idirafter", "-cxx-isystem", "-isystem-after"];

/// How one source is compiled.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    /// Where it runs.
    pub directory: PathBuf,
    /// A source, or a header to parse alone.
    pub source: PathBuf,
    /// The compiler, after the words of its launcher, as in `env A=1 g++`.
    pub program: Vec<String>,
    /// The compiler that the user has named in its place.
    pub(crate) stand_in: Option<Vec<String>>,
    pub flags: Vec<Flag>,
    /// What a shell would have replaced in its words.
    pub expansions: Vec<String>,
    /// The words that are no options.
    pub(crate) inputs: Vec<String>,
    /// It is written for clang-cl or Microsoft's compiler.
    pub is_cl: bool,
}

/// What a command does with its source. A list of all the steps of a build has many that compile nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    Other,
    /// It reads the source with a compiler's options, as a preprocessor, Qt's moc or an unusual compiler does.
    Reads,
    Compiles,
}

impl Command {
    /// `words` have their response files expanded. If `source` is None, it is the file that they name.
    pub fn parse(
        directory: &Path,
        source: Option<&Path>,
        words: &[String],
        adjustments: &Adjustments,
    ) -> Command {
        let is_source = |word: &str| match source {
            Some(source) => names(word, source),
            None => !word.starts_with('-') && FileKind::of(word) != FileKind::Other,
        };
        let (program, arguments) = words::separate_program(words, is_source);
        let compiler = program.last().map_or("", |compiler| words::file_name(compiler));
        let is_cl =
            compiler_name(compiler) == Some("cl") || arguments.iter().any(|it| it == "--driver-mode=cl");
        let mut command = Command {
            directory: directory.to_owned(),
            source: source.map(Path::to_owned).unwrap_or_default(),
            program: program.to_vec(),
            stand_in: program.last().and_then(|compiler| adjustments.stand_in_for(compiler)),
            flags: if is_cl { cl::defaults(compiler.contains("clang")) } else { Vec::new() },
            expansions: Vec::new(),
            inputs: Vec::new(),
            is_cl,
        };
        command.read(arguments, is_cl, adjustments);
        command.read(&adjustments.extra, false, &Adjustments::default());
        if source.is_none() {
            let is_compiled =
                |input: &&String| !matches!(FileKind::of(input), FileKind::Other | FileKind::Compiled);
            let input = command.inputs.iter().rfind(is_compiled).or(command.inputs.last());
            command.source = input.map(PathBuf::from).unwrap_or_default();
        }
        command
    }

    fn read(&mut self, mut words: &[String], is_cl: bool, adjustments: &Adjustments) {
        let (mut carried, mut for_clang) = (Vec::new(), Vec::new());
        while let [word, rest @ ..] = words {
            if word == "--" {
                self.inputs.extend_from_slice(rest);
                break;
            }
            // An absolute path looks like one of cl's options.
            let is_option = is_cl && !(names(word, &self.source) && Path::new(word).is_file());
            let (item, length) =
                is_option.then(|| cl::next(words)).flatten().unwrap_or_else(|| gnu::next(words));
            match item {
                _ if adjustments.drops(&words[..length]) => {}
                _ if is_cl && word.get(1..7) == Some("clang:") => for_clang.push(word[7..].to_owned()),
                // It is about the files that follow it.
                Item::Flags(flags) if !self.inputs.is_empty() && flags == [Flag::with("-x", "none")] => {}
                Item::Flags(flags) => self.flags.extend(flags),
                Item::Carried(words) => carried.extend(words),
                Item::Input(input) => self.inputs.push(input),
            }
            words = &words[length..];
        }
        // Compilers put both after their own options.
        if !for_clang.is_empty() {
            self.read(&for_clang, false, adjustments);
        }
        self.flags.extend(gnu::carried(&carried));
    }

    /// The values of the options that have one of the `names`, in order.
    pub fn values_of<'a>(&'a self, names: &'a [&str]) -> impl DoubleEndedIterator<Item = &'a str> {
        self.flags.iter().filter_map(|flag| flag.value_of(names))
    }

    /// The same for the header at `path`, parsed alone in the language of this command's source.
    pub fn for_header(&self, path: &Path) -> Command {
        let mut command = Command { source: path.to_owned(), ..self.clone() };
        command.flags.push(Flag::with("-x", self.language().name()));
        command
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.flags.iter().any(|flag| names.contains(&&*flag.name))
    }

    /// The folders that the command names for `#include` to search.
    pub fn search_folders(&self) -> impl Iterator<Item = PathBuf> {
        self.values_of(&FOLDER_FLAGS).map(|folder| self.directory.join(folder))
    }

    /// The files that are read before the source, as written.
    pub fn forced_includes(&self) -> impl Iterator<Item = &str> {
        self.values_of(&["-include", "-imacros"])
    }

    pub fn sysroot(&self) -> Option<PathBuf> {
        let general = || self.flags.iter().rev().find_map(|flag| flag.name.strip_prefix("--sysroot="));
        let named =
            self.values_of(&["-isysroot", "-Xmicrosoft-windows-sys-root"]).next_back().or_else(general);
        named.filter(|folder| !folder.is_empty()).map(|folder| self.directory.join(folder))
    }

    pub fn output(&self) -> Option<PathBuf> {
        self.values_of(&["-o"]).next_back().map(|file| self.directory.join(file))
    }

    /// The flags less those that only name outputs, which differ when two targets compile one source.
    pub fn significant_flags(&self) -> impl Iterator<Item = &Flag> {
        self.flags.iter().filter(|flag| !matches!(&*flag.name, "-o" | "-MF" | "-MT" | "-MQ" | "-MJ"))
    }

    /// Whether the source is among the files that the command names.
    pub fn names_source(&self) -> bool {
        self.inputs.iter().any(|input| names(input, &self.source))
    }

    pub fn purpose(&self) -> Purpose {
        let is_compiler = self.program.last().is_some_and(|program| compiler_name(program).is_some());
        let is_object = |file: &str| FileKind::of(file) == FileKind::Compiled;
        let compiles = self.has(&["-c", "-S", "-fsyntax-only"]) || self.values_of(&["-o"]).any(is_object);
        let has_options =
            || self.has(&["-I", "-D"]) || self.flags.iter().any(|it| it.name.starts_with("-std="));
        if is_compiler || (compiles && self.names_source()) {
            if self.has(&["-E", "-M", "-MM", "-cc1"]) { Purpose::Reads } else { Purpose::Compiles }
        } else if self.names_source() && has_options() {
            Purpose::Reads
        } else {
            Purpose::Other
        }
    }

    /// What the compiler takes the source for. A header or a preprocessed file is a [`FileKind::Source`] here.
    pub fn kind(&self) -> FileKind {
        // Other flags start with `-x` too, such as Intel's `-xHost`: only a known language counts.
        let stated = |name: &str| {
            let name =
                name.trim_end_matches("-header").trim_end_matches("-cpp-output").trim_end_matches("-module");
            Some(match name {
                "none" => None,
                "c" | "cpp-output" => Some(FileKind::Source(Language::C)),
                "objective-c" => Some(FileKind::Source(Language::ObjectiveC)),
                "objective-c++" => Some(FileKind::Source(Language::ObjectiveCxx)),
                "cu" | "cuda" => Some(FileKind::Dialect("CUDA")),
                "hip" => Some(FileKind::Dialect("HIP")),
                "cl" => Some(FileKind::Dialect("OpenCL")),
                _ if name.starts_with("c++") => Some(FileKind::Source(Language::Cxx)),
                _ if name.starts_with("assembler") => Some(FileKind::Foreign("assembly")),
                _ => return None,
            })
        };
        self.values_of(&["-x"]).rev().find_map(stated).flatten().unwrap_or_else(|| self.inferred_kind())
    }

    fn inferred_kind(&self) -> FileKind {
        let is_cxx_driver =
            self.program.last().is_some_and(|program| words::file_name(program).contains("++"))
                || self.has(&["--driver-mode=g++"]);
        let standard = self.flags.iter().rfind(|flag| flag.name.starts_with("-std="));
        let source = self.source.to_string_lossy();
        match FileKind::of(&source) {
            FileKind::Source(Language::C) if is_cxx_driver => FileKind::Source(Language::Cxx),
            FileKind::Header
                if source.ends_with(".h")
                    && standard.map_or(!is_cxx_driver, |it| !it.name.contains("++")) =>
            {
                FileKind::Source(Language::C)
            }
            FileKind::Header | FileKind::Fragment => FileKind::Source(Language::Cxx),
            FileKind::Preprocessed(language) => FileKind::Source(language),
            other => other,
        }
    }

    /// Why the source cannot be scanned, if it is in another language.
    pub fn why_unscannable(&self) -> Option<String> {
        match self.kind() {
            FileKind::Source(_) => None,
            FileKind::Dialect(language) | FileKind::Foreign(language) => {
                Some(format!("it is written in {language}"))
            }
            _ => Some("neither its extension nor its command says that it is C or C++".to_owned()),
        }
    }

    /// The language to parse the source in: C++, unless the command or the source's name says otherwise.
    pub fn language(&self) -> Language {
        if let FileKind::Source(language) = self.kind() { language } else { Language::Cxx }
    }
}

fn names(word: &str, source: &Path) -> bool {
    !word.starts_with('-') && source.file_name().is_some_and(|name| name == words::file_name(word))
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn command(text: &str) -> Command {
        Command::parse(Path::new("/"), None, &split(text).unwrap(), &Adjustments::default())
    }

    fn flags(command: &Command) -> String {
        Vec::from_iter(command.flags.iter().flat_map(Flag::words)).join(" ")
    }

    #[test]
    fn every_spelling_becomes_one() {
        for (written, read) in [
            ("-Ia -I b --include-directory c --include-directory=d -Ix,y", "-I a -I b -I c -I d -I x,y"),
            ("--define-macro A=1 --define-macro=B=2 --undefine-macro C", "-D A=1 -D B=2 -U C"),
            ("-Wp,-Ic,-I,d,-MD,a.d -Xclang -I -Xclang e -DX", "-D X -I c -I d -I e"),
            (
                "-Xclang -include-pch -Xclang a.pch -Xclang -fno-wchar",
                "-include-pch a.pch -Xclang -fno-wchar",
            ),
            ("--std c11 -target arm --sysroot s --machine 32", "-std=c11 --target=arm --sysroot=s -m32"),
            (
                "-isystem-after a -isystemb -iwithprefixbefore c",
                "-isystem-after a -isystem b -iwithprefixbefore c",
            ),
            ("-Xarch_arm64 -DA -aux-info f -undef -DB", "-Xarch_arm64 -DA -aux-info f -undef -D B"),
            ("-Xclang -load -Xclang p.so -Xclang -plugin-arg-p -Xclang -DX -Xclang -DY", "-D Y"),
            ("--new-option value -DA --coverage", "--new-option value -D A --coverage"),
        ] {
            let command = command(&format!("cc {written} a.c"));
            assert_eq!((flags(&command), command.source), (read.to_owned(), "a.c".into()));
        }
    }

    #[test]
    fn options_of_cl_are_translated() {
        let command = command(
            "clang-cl-19 /nologo -TP /DA#1 /D B=# -Ia /FIb.h -std:c++20 /EHsc -MDd /clang:-U /clang:C /Foa.obj -- /Users/a.c",
        );
        let wanted = "-x c++ -D A=1 -D B=# -I a -include b.h -std=c++20 -fexceptions -fms-runtime-lib=dll_dbg -o a.obj -U C";
        assert!(flags(&command).ends_with(wanted), "{}", flags(&command));
        assert_eq!((command.language(), command.source), (Language::Cxx, "/Users/a.c".into()));
    }

    #[test]
    fn dropped_option_takes_its_value_along() {
        let adjustments = Adjustments {
            extra: split("-m64").unwrap(),
            dropped: split("-fa -m* -include -Ib -x1").unwrap(),
            ..Adjustments::default()
        };
        let words = split("cc -fa -fab -mavx -include x.h -I b -Xclang -x1 -DA a.c").unwrap();
        assert_eq!(flags(&Command::parse(Path::new("/"), None, &words, &adjustments)), "-fab -D A -m64");
    }

    #[test]
    fn source_is_found_wherever_it_stands() {
        assert_eq!(command("gcc -include x.cc -c a/b.cc -o b.o").source, Path::new("a/b.cc"));
        assert_eq!(command("gcc -c -o b.o b.c -DX=y.c").source, Path::new("b.c"));
        assert_eq!(command("gcc -c -o b.o").source, Path::new(""));
    }

    #[test]
    fn language_comes_from_the_flag_then_the_compiler_and_the_extension() {
        use FileKind::*;
        use Language::*;
        for (text, wanted) in [
            ("cc a.c", Source(C)),
            ("launch A=1 g++ a.c", Source(Cxx)),
            ("cc -x c++ a.c -x none b.o", Source(Cxx)),
            ("cc -xc a.tmpl", Source(C)),
            ("icx -xHost a.c", Source(C)),
            ("cc -std=c++17 a.h", Source(Cxx)),
            ("cc --language=objective-c++-header a.h", Source(ObjectiveCxx)),
            ("cc -x assembler-with-cpp a.c", Foreign("assembly")),
            ("nvcc -x cu -c a.cpp", Dialect("CUDA")),
            ("gfortran a.f90", Foreign("Fortran")),
        ] {
            assert_eq!(command(text).kind(), wanted, "{text}");
        }
    }

    #[test]
    fn steps_that_compile_nothing_are_told_apart() {
        for (text, wanted) in [
            ("cc a.c", Purpose::Compiles),
            ("xlC -c a.c", Purpose::Compiles),
            ("iccarm a.c -o a.o", Purpose::Compiles),
            ("cc -E a.c", Purpose::Reads),
            ("moc -Iinclude a.cpp -o a.moc", Purpose::Reads),
            ("clang-format -i a.c", Purpose::Other),
            ("cp b.c a.c", Purpose::Other),
        ] {
            assert_eq!(command(text).purpose(), wanted, "{text}");
        }
    }
}
