//! Loads libclang at run time.

use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    thread,
};

use clang_sys::*;

use super::{install, keys, take_string};
use crate::Error;

/// Earlier versions do not tell where a name in a macro body is written.
pub const OLDEST_VERSION: u32 = 19;

/// Clang and the walk both recurse on nested code. Only the pages that are touched cost memory.
const STACK_SIZE: usize = 1 << 30;

/// A loaded libclang with its builtin headers.
pub struct Clang {
    library: Arc<SharedLibrary>,
    resource_folder: PathBuf,
}

impl Clang {
    /// The library that [`Clang::load`] takes by default: from `$LIBCLANG_PATH`, else the machine's newest.
    pub fn locate() -> Result<PathBuf, Error> {
        install::find_library()
    }

    /// The variables that a process must be started with in order to load `library`.
    ///
    /// Clang-sys and libclang take these settings in no other way, and a process cannot safely change its own
    /// environment.
    pub fn environment(library: &Path) -> [(&'static str, OsString); 3] {
        [
            ("LIBCLANG_PATH", std::path::absolute(library).unwrap_or_else(|_| library.to_owned()).into()),
            // Parse on our thread, with its deep stack.
            ("LIBCLANG_NOTHREADS", "1".into()),
            // After a recovered crash the heap cannot be trusted. The process is there to be lost.
            ("LIBCLANG_DISABLE_CRASH_RECOVERY", "1".into()),
        ]
    }

    /// Loads `library`, with the builtin headers in `resource_folder/include`. Both are found if not given.
    /// The process must have been started with [`Clang::environment`].
    pub fn load(library: Option<&Path>, resource_folder: Option<&Path>) -> Result<Clang, Error> {
        let path = library.map_or_else(Clang::locate, |library| Ok(library.to_owned()))?;
        let unusable = |cause: String| Error::UnusableLibclang { path: path.clone(), cause };
        let absolute = std::path::absolute(&path).map_err(|error| unusable(error.to_string()))?;
        if !absolute.is_file() {
            return Err(unusable("there is no such file".to_owned()));
        }
        if let Some((name, _)) =
            Clang::environment(&absolute).iter().find(|(name, _)| env::var_os(name).is_none())
        {
            return Err(unusable(format!("the scanner was started without ${name}")));
        }
        tune_allocator();
        let library = Arc::new(load_manually().map_err(unusable)?);
        set_library(Some(library.clone()));
        if !clang_getClangVersion::is_loaded() {
            return Err(unusable("it is not libclang".to_owned()));
        }
        // SAFETY: the function is loaded, and takes nothing.
        let version = take_string(unsafe { clang_getClangVersion() });
        let major = major_version(&version).filter(|major| *major >= OLDEST_VERSION).ok_or_else(|| {
            unusable(format!("it is {version}, and modscan needs version {OLDEST_VERSION} or later"))
        })?;
        keys::check().map_err(unusable)?;
        let resource_folder = match resource_folder {
            Some(folder) => {
                Some(folder.to_owned()).filter(|folder| folder.join("include/stddef.h").is_file())
            }
            None => install::find_resource_folder(&absolute, major),
        };
        let resource_folder = resource_folder.ok_or_else(|| {
            unusable(format!("its builtin headers (lib/clang/{major}/include/stddef.h) are not installed"))
        })?;
        Ok(Clang { library, resource_folder })
    }

    pub(crate) fn resource_folder(&self) -> &Path {
        &self.resource_folder
    }

    /// Runs `job` on a thread that can call libclang and has a stack for deeply nested code.
    pub(crate) fn run<T: Send>(&self, job: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, || {
                set_library(Some(self.library.clone()));
                job()
            });
            thread.map_err(Error::NoThread)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

/// The major version of the library that this process has loaded.
pub fn loaded_version() -> u32 {
    static VERSION: OnceLock<u32> = OnceLock::new();
    // SAFETY: the function takes nothing, and `Clang::load` has found it.
    *VERSION.get_or_init(|| {
        major_version(&take_string(unsafe { clang_getClangVersion() })).unwrap_or(OLDEST_VERSION)
    })
}

/// The 19 of "Debian clang version 19.1.7 (3)".
fn major_version(description: &str) -> Option<u32> {
    description.split_once("version ")?.1.split('.').next()?.parse().ok()
}

/// Makes glibc grow the heap in large steps and keep it between parses. By default a thread's heap grows
/// by one system call every few pages.
fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn mallopt(parameter: std::ffi::c_int, value: std::ffi::c_int) -> std::ffi::c_int;
        }
        const M_TRIM_THRESHOLD: i32 = -1;
        const M_TOP_PAD: i32 = -2;
        const M_ARENA_MAX: i32 = -8;
        mallopt(M_ARENA_MAX, 1);
        mallopt(M_TOP_PAD, 16 << 20);
        mallopt(M_TRIM_THRESHOLD, 256 << 20);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_major_version() {
        assert_eq!(major_version("Debian clang version 19.1.7 (3~deb12u1)"), Some(19));
        assert_eq!(major_version("clang version 22.0.0git"), Some(22));
        assert_eq!(major_version("something else"), None);
    }
}
