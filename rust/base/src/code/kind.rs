//! What a file's extension means.

/// A language that the scanner reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    C,
    Cxx,
    ObjectiveC,
    ObjectiveCxx,
}

impl Language {
    /// As in clang's `-x` option.
    pub fn name(self) -> &'static str {
        match self {
            Language::C => "c",
            Language::Cxx => "c++",
            Language::ObjectiveC => "objective-c",
            Language::ObjectiveCxx => "objective-c++",
        }
    }

    pub fn is_cxx(self) -> bool {
        matches!(self, Language::Cxx | Language::ObjectiveCxx)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Source(Language),
    /// A header that stands on its own.
    Header,
    /// Text that is included in the middle of something, such as an `.inc` file.
    Fragment,
    /// The preprocessor's output, if a command compiles it. Some projects give included files these extensions.
    Preprocessed(Language),
    /// A source in a dialect of C++ that the scanner does not read, with the dialect's name.
    Dialect(&'static str),
    /// A source in another language, with the language's name.
    Foreign(&'static str),
    /// An `.idl` or `.proto` file, from which headers are generated.
    Schema,
    /// What a compiler wrote: an object file, a library or a compiled module.
    Compiled,
    Other,
}

impl FileKind {
    pub fn of(path: &str) -> FileKind {
        let extension = extension(path);
        match extension {
            // To a compiler, the capital letter means C++.
            "C" => return FileKind::Source(Language::Cxx),
            "M" => return FileKind::Source(Language::ObjectiveCxx),
            _ => {}
        }
        match &*extension.to_ascii_lowercase() {
            "c" => FileKind::Source(Language::C),
            "cc" | "cp" | "cpp" | "cxx" | "c++" | "ccm" | "cppm" | "cxxm" | "c++m" | "ixx" => {
                FileKind::Source(Language::Cxx)
            }
            "m" => FileKind::Source(Language::ObjectiveC),
            "mm" => FileKind::Source(Language::ObjectiveCxx),
            "h" | "hh" | "hp" | "hpp" | "hxx" | "h++" | "cuh" => FileKind::Header,
            "defs" | "inc" | "inl" | "ipp" | "tcc" | "tpp" => FileKind::Fragment,
            "i" => FileKind::Preprocessed(Language::C),
            "ii" => FileKind::Preprocessed(Language::Cxx),
            "cu" => FileKind::Dialect("CUDA"),
            "hip" => FileKind::Dialect("HIP"),
            "s" | "sx" | "asm" | "nasm" => FileKind::Foreign("assembly"),
            "f" | "for" | "ftn" | "fpp" | "f77" | "f90" | "f95" | "f03" | "f08" => {
                FileKind::Foreign("Fortran")
            }
            "rs" => FileKind::Foreign("Rust"),
            "swift" => FileKind::Foreign("Swift"),
            "ispc" => FileKind::Foreign("ISPC"),
            "idl" | "proto" => FileKind::Schema,
            "o" | "obj" | "lo" | "a" | "lib" | "so" | "dylib" | "dll" | "pcm" | "pch" | "gch" => {
                FileKind::Compiled
            }
            _ => FileKind::Other,
        }
    }

    /// Whether such a file is compiled by itself as C or C++, and not included.
    pub fn is_source(self) -> bool {
        matches!(self, FileKind::Source(_) | FileKind::Dialect(_))
    }

    /// Whether such a file is expected to be in a module.
    pub fn belongs_in_a_module(self) -> bool {
        self.is_source() || matches!(self, FileKind::Header | FileKind::Fragment | FileKind::Schema)
    }
}

/// What follows the last dot of the file's name.
fn extension(path: &str) -> &str {
    path.rsplit('/').next().and_then(|name| name.rsplit_once('.')).map_or("", |(_, extension)| extension)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_name_counts_and_a_capital_c_is_cpp() {
        assert_eq!(FileKind::of("a.c/vector"), FileKind::Other);
        assert_eq!(FileKind::of("a/b.c"), FileKind::Source(Language::C));
        assert_eq!(FileKind::of("a/b.C"), FileKind::Source(Language::Cxx));
        assert_eq!(FileKind::of("A.CPP"), FileKind::Source(Language::Cxx));
        assert_eq!(FileKind::of("a.pb.h"), FileKind::Header);
    }
}
