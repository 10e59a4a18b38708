//! Which program can be asked about a command, and what the command tells of its target if none can.

use crate::{
    Command, Flag,
    command::{assignment, compiler_name, file_name},
};

/// How the first part of a target's name starts. Other words before `-gcc` are those of a wrapper, as in `musl-gcc`.
const PROCESSORS: &str = "aarch64 alpha amd64 arc arm avr bpf csky hexagon hppa i386 i486 i586 i686 ia64 loongarch \
    m68k microblaze mips msp430 nios2 or1k powerpc ppc riscv rl78 rx s390 sh4 sparc thumb tricore v850 wasm x86_64 xtensa";

/// The last folder of Microsoft's compiler is named after its target.
const FOLDERS_OF_CL: [(&str, &str); 4] =
    [("x64", "x86_64"), ("x86", "i686"), ("arm64", "aarch64"), ("arm", "thumbv7")];

impl Command {
    /// The ways to start its compiler or one that is as good, the best first. Each may start with variables.
    pub fn programs(&self) -> Vec<Vec<String>> {
        let variables =
            Vec::from_iter(self.program.iter().filter(|word| assignment(word).is_some()).cloned());
        let with_variables = |words: &[String]| [&variables, words].concat();
        if let Some(stand_in) = &self.stand_in {
            return vec![with_variables(stand_in)];
        }
        let mut programs = vec![self.program.clone()];
        if let Some(compiler) = self.program.last().filter(|last| compiler_name(last).is_some()) {
            // Its launcher may be missing.
            programs.push(with_variables(std::slice::from_ref(compiler)));
            // A `g++` elsewhere may be for any target, but an `arm-none-eabi-g++` is for the same.
            programs
                .extend(target_in_name(compiler).map(|_| with_variables(&[file_name(compiler).to_owned()])));
        }
        programs.dedup();
        programs
    }

    /// The file name of its compiler, for messages.
    pub(super) fn compiler(&self) -> &str {
        self.program.last().map_or("", |compiler| file_name(compiler))
    }

    /// The target that its flags or the name of its compiler tell.
    pub(super) fn stated_target(&self) -> Option<String> {
        let after =
            |start: &str| self.flags.iter().rev().find_map(|Flag { name, .. }| name.strip_prefix(start));
        let is_bare_arm =
            after("-mcpu=").is_some_and(|cpu| cpu.starts_with("cortex-m") || cpu.starts_with("cortex-r"));
        (after("--target=").map(str::to_owned))
            .or_else(|| target_in_name(self.program.last()?))
            .or_else(|| self.is_cl.then(|| self.target_of_cl())?)
            .or_else(|| Some(format!("{}-apple-darwin", self.values_of(&["-arch"]).next()?)))
            .or_else(|| is_bare_arm.then(|| "arm-none-eabi".to_owned()))
    }

    fn target_of_cl(&self) -> Option<String> {
        let folder = self.program.last()?.rsplit(['/', '\\']).nth(1).unwrap_or_default();
        let processor = match FOLDERS_OF_CL.iter().find(|(name, _)| folder.eq_ignore_ascii_case(name)) {
            Some((_, processor)) if !self.compiler().contains("clang") => processor,
            _ => self.compiler().contains("clang").then_some(std::env::consts::ARCH)?,
        };
        Some(format!("{processor}-pc-windows-msvc"))
    }
}

/// As `aarch64-linux-gnu` for `/sdk/bin/aarch64-linux-gnu-g++-12`.
fn target_in_name(compiler: &str) -> Option<String> {
    let name = file_name(compiler);
    if ["emcc", "em++"].contains(&name) {
        return Some("wasm32-unknown-emscripten".to_owned());
    }
    let (target, _) = name.rsplit_once(&format!("-{}", compiler_name(name)?))?;
    let first = target.split('-').next()?;
    // `arc` is not the start of `archer-gcc`.
    let is_processor = |known: &str| {
        first.strip_prefix(known).is_some_and(|rest| {
            ["", "eb", "el", "le", "x"].contains(&rest) || rest.contains(|next: char| next.is_ascii_digit())
        })
    };
    PROCESSORS.split(' ').any(is_processor).then(|| target.to_owned())
}

#[cfg(test)]
mod tests {
    use crate::command::tests::command;

    #[test]
    fn the_target_follows_from_the_name_or_the_flags() {
        for (text, target) in [
            ("gomacc /sdk/arm-none-eabi-g++-13.2 a.c", Some("arm-none-eabi")),
            ("armv7a-linux-androideabi21-clang++ a.c", Some("armv7a-linux-androideabi21")),
            ("x86_64-w64-mingw32-g++-posix a.c", Some("x86_64-w64-mingw32")),
            ("avr-gcc a.c", Some("avr")),
            ("arm-linux-gcc -target riscv32 a.c", Some("riscv32")),
            ("cc -arch arm64 a.c", Some("arm64-apple-darwin")),
            ("cc -mcpu=cortex-m4 a.c", Some("arm-none-eabi")),
            ("'C:\\VC\\bin\\Hostx64\\x86\\cl.exe' a.c", Some("i686-pc-windows-msvc")),
            ("cl a.c", None),
            ("cc -mcpu=cortex-a53 a.c", None),
            ("archer-gcc a.c", None),
            ("musl-gcc a.c", None),
        ] {
            assert_eq!(command(text).stated_target().as_deref(), target, "{text}");
        }
    }

    #[test]
    fn a_compiler_is_also_tried_without_its_launcher() {
        let programs = |text| Vec::from_iter(command(text).programs().iter().map(|words| words.join(" ")));
        assert_eq!(
            programs("A=1 goma /sdk/avr-gcc a.c"),
            ["A=1 goma /sdk/avr-gcc", "A=1 /sdk/avr-gcc", "A=1 avr-gcc"]
        );
        assert_eq!(programs("/sdk/gcc a.c"), ["/sdk/gcc"]);
    }
}
