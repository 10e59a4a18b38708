//! A header that is precompiled when it is first needed, and put away or deleted when its last user is done.

use std::{
    env, fs,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use modscan_base::say;
use modscan_scan::{Inputs, Refusal, Request};
use serde::{Deserialize, Serialize};

use super::{
    lessons::{Files, Lesson},
    shelf::Shelf,
};
use crate::{Job, Trouble, Worker};

/// No header is begun while those in use take more bytes than this.
const MOST_BYTES: u64 = 1 << 30;
/// A layer that does not parse is tried again this often, each time without one more header.
const MOST_REPAIRS: usize = 2;
/// If it is set, each header and each source that cannot use one gets a line on stderr.
const EXPLAIN_VARIABLE: &str = "MODSCAN_EXPLAIN_PRECOMPILING";

static BYTES: AtomicU64 = AtomicU64::new(0);

/// The request names the file for the text.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    pub request: Request,
    pub text: String,
}

#[derive(Default)]
pub struct Layer {
    pub(super) below: Option<Arc<Layer>>,
    /// None if the header was made by another program.
    pub(super) recipe: Option<Recipe>,
    /// Those of the layers on top of it too.
    pub(super) users: Vec<Files>,
    /// It pays for this many of them.
    pub(super) enough: usize,
    pub(super) shelf: Option<Arc<Shelf>>,
    /// None if it could not be made.
    pub(super) built: OnceLock<Option<Built>>,
    pub(super) lessons: Mutex<Vec<Lesson>>,
    pub(super) fitted: AtomicUsize,
    pub(super) unfit: AtomicUsize,
}

pub(super) struct Built {
    pub file: PathBuf,
    /// The layer that it starts with: the one below, unless that could not be made.
    pub base: Option<Arc<Layer>>,
    /// The size of the file and what it depends on, if this run has made it.
    pub made: Option<(u64, Inputs)>,
}

pub(super) fn explain(text: impl FnOnce() -> String) {
    if env::var_os(EXPLAIN_VARIABLE).is_some() {
        say!("{}", modscan_base::printable(&text()));
    }
}

impl Layer {
    /// A header that is precompiled already. Its text lies beside it, and ends in `.h`.
    pub fn given(file: &Path) -> Arc<Layer> {
        let mut layer = Layer::default();
        layer.built = Some(Built { file: file.to_owned(), base: None, made: None }).into();
        layer.into()
    }

    pub(super) fn file(&self) -> Option<&Path> {
        Some(&self.built.get()?.as_ref()?.file)
    }

    /// Precompiles it and those below it, if that is yet to be done and still pays.
    pub fn prepare(self: &Arc<Self>, worker: &mut Worker) {
        self.made(worker);
    }

    /// This layer, and then those below it.
    pub(super) fn downwards(self: &Arc<Self>) -> impl Iterator<Item = &Arc<Layer>> {
        std::iter::successors(Some(self), |layer| match layer.built.get() {
            Some(Some(built)) => built.base.as_ref(),
            _ => layer.below.as_ref(),
        })
    }

    /// Whether a parse of these `files` with it would be in vain. One that most of its users cannot use costs more than
    /// it saves.
    pub(super) fn warns_off(&self, files: &Files) -> bool {
        self.unfit.load(Relaxed) > self.fitted.load(Relaxed) + 1 || self.lesson_for(files).is_some()
    }

    /// The position of the first lesson that holds for a source with these `files`.
    pub(super) fn lesson_for(&self, files: &Files) -> Option<usize> {
        self.lessons.lock().ok()?.iter().position(|lesson| lesson.holds_for(files))
    }

    /// A parse of `files` on top of this layer has been refused. Tells the layer that is to blame, and returns it.
    pub(super) fn learn(self: &Arc<Self>, refusal: &Refusal, files: &Files) -> &Arc<Layer> {
        let layers = Vec::from_iter(self.downwards());
        let culprit = layers[layers.len().saturating_sub(refusal.depth + 1)];
        culprit.unfit.fetch_add(1, Relaxed);
        culprit.lessons.lock().into_iter().for_each(|mut all| all.extend(Lesson::of(&refusal.files, files)));
        culprit
    }

    /// This layer, or else the nearest one below that could be made. One that does not parse is dropped: its users report
    /// any real error.
    pub(super) fn made(self: &Arc<Self>, worker: &mut Worker) -> Option<Arc<Layer>> {
        match self.built.get_or_init(|| self.build(worker)) {
            Some(_) => Some(self.clone()),
            None => self.below.as_ref()?.made(worker),
        }
    }

    fn build(&self, worker: &mut Worker) -> Option<Built> {
        let Recipe { request, text } = self.recipe.as_ref()?;
        let is_left =
            |files: &&Files| !self.below.iter().flat_map(Layer::downwards).any(|it| it.warns_off(files));
        if self.users.iter().filter(is_left).count() < self.enough || BYTES.load(Relaxed) > MOST_BYTES {
            return None;
        }
        let (source, file) = (&request.source, request.source.with_extension("pch"));
        let mut base = self.below.as_ref().and_then(|below| below.made(worker));
        let (mut text, mut repairs) = (text.clone(), 0..MOST_REPAIRS);
        let inputs = loop {
            fs::create_dir_all(source.parent()?).and_then(|()| fs::write(source, &text)).ok()?;
            let precompiled = base.as_ref().and_then(|base| base.file()).map(Path::to_owned);
            let job =
                Job::Precompile { request: Request { precompiled, ..request.clone() }, output: file.clone() };
            match worker
                .insist(&job)
                .inspect_err(|cause| explain(|| format!("{}: {cause:?}", source.display())))
            {
                Ok(parse) => break Inputs { files: parse.inputs, names: parse.names },
                // A header that was made for other flags.
                Err(Trouble::Unfit(refusal)) if refusal.is_early && base.is_some() => base = None,
                // Its users would fare no better on that base.
                Err(Trouble::Unfit(refusal)) => {
                    base?.learn(&refusal, self.users.first()?);
                    return None;
                }
                Err(Trouble::Unparsable(errors)) => {
                    text = repairs.next().and(without_culprit(&text, &errors))?
                }
                Err(_) => return None,
            }
        };
        let size = file.metadata().ok()?.len();
        explain(|| {
            format!(
                "{}: {size} bytes for {}",
                file.display(),
                text.replace("#include ", "").replace('\n', " ")
            )
        });
        BYTES.fetch_add(size, Relaxed);
        Some(Built { file, base, made: Some((size, inputs)) })
    }
}

/// A header may rely on one that its includers happen to read before it. Leaves out the line of `text` that leads to the
/// first of the `errors`, which names the files on the way.
fn without_culprit(text: &str, errors: &str) -> Option<String> {
    let first = errors.lines().next()?;
    let is_culprit = |line: &&str| {
        let name = line.trim_end_matches(['"', '>']).rsplit(['/', '"', '<']).next();
        name.is_some_and(|name| first.contains(&format!("/{name}:")))
    };
    let culprit = text.lines().find(is_culprit)?;
    Some(String::from_iter(text.split_inclusive('\n').filter(|line| line.trim_end() != culprit)))
        .filter(|it| !it.is_empty())
}

impl Drop for Layer {
    fn drop(&mut self) {
        let (Some(recipe), Some(built)) = (self.recipe.take(), self.built.take()) else { return };
        let _ = fs::remove_file(&recipe.request.source);
        let Some(Built { file, base, made: Some((size, inputs)) }) = built else { return };
        BYTES.fetch_sub(size, Relaxed);
        let (base, is_used) = (base.as_ref().and_then(|base| base.file()), self.fitted.load(Relaxed) > 0);
        if !self.shelf.as_ref().is_some_and(|shelf| is_used && shelf.keep(&file, size, base, recipe, inputs))
        {
            let _ = fs::remove_file(file);
        }
    }
}
