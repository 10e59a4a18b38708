//! A header that is precompiled when it is first needed, and deleted when its last user is done.

use std::{
    env, fs,
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use modscan_base::say;
use modscan_scan::Request;

use crate::{Job, Parse, Trouble, Worker};

/// No header is begun while those on disk take more bytes than this.
const MOST_BYTES: u64 = 1 << 30;
/// If it is set, each header and each source that cannot use one gets a line on stderr.
const EXPLAIN_VARIABLE: &str = "MODSCAN_EXPLAIN_PRECOMPILING";

static BYTES: AtomicU64 = AtomicU64::new(0);

pub struct Layer {
    below: Option<Arc<Layer>>,
    /// The request names the file for the text. None if the header was made elsewhere.
    recipe: Option<(Request, String)>,
    /// The file and its size. None if it could not be made.
    built: OnceLock<Option<(PathBuf, u64)>>,
    fitted: AtomicUsize,
    unfit: AtomicUsize,
}

pub enum Attempt {
    Done(Result<Parse, Trouble>),
    /// With why the layer could change the facts. None were written.
    Unfit(String),
}

fn explain(text: impl FnOnce() -> String) {
    if env::var_os(EXPLAIN_VARIABLE).is_some() {
        say!("{}", modscan_base::printable(&text()));
    }
}

impl Layer {
    pub(super) fn new(below: Option<Arc<Layer>>, request: Request, text: String) -> Arc<Layer> {
        let (built, fitted, unfit) = Default::default();
        Arc::new(Layer { below, recipe: Some((request, text)), built, fitted, unfit })
    }

    /// A header that is precompiled already.
    pub fn given(file: &Path) -> Arc<Layer> {
        let (fitted, unfit) = Default::default();
        Arc::new(Layer { below: None, recipe: None, built: Some((file.to_owned(), 0)).into(), fitted, unfit })
    }

    /// Precompiles it and those below it, if that is yet to be done.
    pub fn prepare(&self, worker: &mut Worker) {
        self.usable(worker);
    }

    /// This layer with its file, or else the nearest one below. One that most of its users cannot use costs more than
    /// it saves. One that does not parse is dropped too: its users report any real error.
    fn usable(&self, worker: &mut Worker) -> Option<(&Layer, &Path)> {
        let is_futile = self.unfit.load(Relaxed) > self.fitted.load(Relaxed) + 1;
        match (!is_futile).then(|| self.built.get_or_init(|| self.build(worker))) {
            Some(Some((file, _))) => Some((self, file)),
            _ => self.below.as_ref()?.usable(worker),
        }
    }

    fn build(&self, worker: &mut Worker) -> Option<(PathBuf, u64)> {
        let (request, text) = self.recipe.as_ref()?;
        let below =
            self.below.as_ref().and_then(|below| below.usable(worker)).map(|(_, file)| file.to_owned());
        let (source, output) = (&request.source, request.source.with_extension("pch"));
        source.parent().filter(|_| BYTES.load(Relaxed) <= MOST_BYTES).map(fs::create_dir_all)?.ok()?;
        fs::write(source, text).ok()?;
        let job = Job::Precompile {
            request: Request { precompiled: below, ..request.clone() },
            output: output.clone(),
        };
        let made =
            worker.run(&job).inspect_err(|cause| explain(|| format!("{}: {cause:?}", source.display())));
        let size = made.ok().and_then(|_| output.metadata().ok())?.len();
        explain(|| {
            format!(
                "{}: {size} bytes for {}",
                output.display(),
                text.replace("#include ", "").replace('\n', " ")
            )
        });
        BYTES.fetch_add(size, Relaxed);
        Some((output, size))
    }

    /// Does `request` with `layer` if that gives the facts of a plain parse, and else without.
    pub fn scan(
        layer: Option<&Layer>,
        request: Request,
        output: &Path,
        worker: &mut Worker,
    ) -> Result<Parse, Trouble> {
        match Layer::attempt(layer, &request, output, worker) {
            Attempt::Done(result) => result,
            Attempt::Unfit(_) => scan_plainly(&request, output, worker),
        }
    }

    /// As [`Layer::scan`], but a source that another layer might serve is left unscanned.
    pub fn attempt(layer: Option<&Layer>, request: &Request, output: &Path, worker: &mut Worker) -> Attempt {
        let Some((layer, file)) = layer.and_then(|layer| layer.usable(worker)) else {
            return Attempt::Done(scan_plainly(request, output, worker));
        };
        let note = |cause: Option<&str>| {
            let outcome = cause.map_or("uses".to_owned(), |cause| format!("({cause}) cannot use"));
            explain(|| format!("{} {outcome} {}", request.source.display(), file.display()));
            if cause.is_none() { &layer.fitted } else { &layer.unfit }.fetch_add(1, Relaxed);
        };
        let tuned = Request { precompiled: Some(file.to_owned()), ..request.clone() };
        let cause = match worker.run(&Job::Try { request: tuned, output: output.into() }) {
            Err(Trouble::Refused(cause)) => {
                note(Some(&cause));
                return Attempt::Unfit(cause);
            }
            Err(Trouble::Crashed(how)) => format!("clang crashed {how}"),
            Err(Trouble::Unparsable(errors)) => errors,
            result => return Attempt::Done(result.inspect(|_| note(None))),
        };
        // If the source fails without the layer too, the layer is not to blame.
        Attempt::Done(scan_plainly(request, output, worker).inspect(|_| note(Some(&cause))))
    }
}

fn scan_plainly(request: &Request, output: &Path, worker: &mut Worker) -> Result<Parse, Trouble> {
    worker
        .run(&Job::Scan { request: Request { precompiled: None, ..request.clone() }, output: output.into() })
}

impl Drop for Layer {
    fn drop(&mut self) {
        let Some((request, _)) = &self.recipe else { return };
        let _ = fs::remove_file(&request.source);
        if let Some(Some((file, size))) = self.built.get() {
            let _ = fs::remove_file(file);
            BYTES.fetch_sub(*size, Relaxed);
        }
    }
}
