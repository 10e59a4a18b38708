//! Which program can be asked about a command, and what the command tells of its target if none can.

use std::{env::consts::ARCH, sync::Arc};

use super::probe::{self, Defaults};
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

/// What a compiler has said of itself.
pub struct Answer {
    pub program: Vec<String>,
    /// The flags that it was asked with.
    pub shaping: Vec<String>,
    pub defaults: Arc<Defaults>,
    /// Why it may not be the answer of the build's compiler, with the remedy.
    pub guess: Option<String>,
}

impl Command {
    /// The answer of the first of its programs that gives one. `given` are its flags that choose a target.
    pub(super) fn ask_compiler(&self, given: Vec<String>) -> Option<Answer> {
        let is_target = |word: &String| word.starts_with("--target=");
        // A clang that stands in can be any compiler, if it is told the target.
        let told = self.stated_target().filter(|_| self.stand_in.is_some() && !given.iter().any(is_target));
        let with_target =
            Vec::from_iter(told.iter().map(|target| format!("--target={target}")).chain(given.clone()));
        // GCC refuses one, which the user may have added for clang's sake.
        let without_target = Vec::from_iter(given.into_iter().filter(|word| !is_target(word)));
        // The flags of clang-cl are translated, so it would not know them. Clang's defaults for Windows are its own.
        let programs = if self.is_cl { Vec::new() } else { self.programs() };
        let mut tries =
            programs.iter().flat_map(|program| [(program, &with_target), (program, &without_target)]);
        tries.find_map(|(program, shaping)| {
            let defaults = probe::ask(&self.directory, program, self.language().name(), shaping)?;
            let targets =
                told.as_ref().zip(defaults.target.as_ref()).filter(|_| !shaping.iter().any(is_target));
            let guess =
                targets.filter(|(wanted, own)| wanted.get(..3) != own.get(..3)).map(|(wanted, own)| {
                    let advice = "give --compiler one for that target, or a clang";
                    format!(
                        "`{}` compiles for {wanted}, and its stand-in for {own}; {advice}",
                        self.compiler()
                    )
                });
            Some(Answer { program: program.clone(), shaping: shaping.clone(), defaults, guess })
        })
    }

    /// If no compiler answers: the target for clang, unless that is its default, and why it is a guess.
    pub(super) fn target_unasked(&self) -> (Option<String>, Option<String>) {
        let stated = self.stated_target();
        let guess = match &self.stand_in {
            Some(words) if !self.is_cl => Some(format!(
                "`{}`, which --compiler names, cannot be run or is neither GCC nor clang",
                words[0]
            )),
            _ if stated.is_some() => None,
            _ => Some(format!(
                "`{}` cannot be asked for its target, which neither its name nor its flags tell, so this machine's was \
                 taken; give the target with --extra-arg=--target=TRIPLE{}",
                self.compiler(),
                if self.is_cl { "" } else { ", or a compiler that stands in with --compiler" }
            )),
        };
        (stated.or_else(|| self.is_cl.then(|| windows_on(ARCH))), guess)
    }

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
            // Its launcher may be missing. One with operands, as in `docker run arm g++`, may mean another machine's.
            let operands =
                self.program.iter().filter(|word| !word.starts_with('-') && assignment(word).is_none());
            if operands.count() <= 2 || target_in_name(compiler).is_some() {
                programs.push(with_variables(std::slice::from_ref(compiler)));
            }
            // A `g++` elsewhere may be for any target, but an `arm-none-eabi-g++` is for the same.
            programs
                .extend(target_in_name(compiler).map(|_| with_variables(&[file_name(compiler).to_owned()])));
        }
        programs.dedup();
        programs
    }

    /// The file name of its compiler, for messages.
    fn compiler(&self) -> &str {
        self.program.last().map_or("", |compiler| file_name(compiler))
    }

    /// The target that its flags or the name of its compiler tell.
    fn stated_target(&self) -> Option<String> {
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
            _ => self.compiler().contains("clang").then_some(ARCH)?,
        };
        Some(windows_on(processor))
    }
}

fn windows_on(processor: &str) -> String {
    format!("{processor}-pc-windows-msvc")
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
        assert_eq!(programs("goma -v g++ a.c"), ["goma -v g++", "g++"]);
        assert_eq!(programs("docker run arm g++ a.c"), ["docker run arm g++"]);
    }
}
