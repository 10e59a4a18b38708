//! Scans one source with the highest layer that gives the facts of a plain parse.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering::Relaxed},
};

use modscan_scan::Request;

use super::{
    layer::{Layer, Recipe, explain},
    lessons::Files,
    shelf::Shelf,
};
use crate::{Job, Parse, Trouble, Worker};

/// After this many refusals, a source gets the plain parse.
const MOST_SETBACKS: usize = 2;

/// How one source is to be scanned.
#[derive(Clone, Default)]
pub struct Route {
    pub(super) layer: Option<Arc<Layer>>,
    pub(super) files: Files,
    /// Remembers the layer that serves the source with this key.
    pub(super) shelf: Option<(Arc<Shelf>, u128)>,
}

/// A source cannot use a layer, and has not been scanned. Those that fail for one cause often agree on another order or
/// set of headers, so it may pay to plan for them anew.
pub struct Setback {
    /// The layer to blame, and what it has learnt of sources like this one.
    pub cause: (Option<PathBuf>, Option<usize>),
    /// The layer below that one.
    pub base: Option<Arc<Layer>>,
    /// That of the layer, unless the source has left it only because others were refused.
    recipe: Option<Box<Recipe>>,
}

impl Setback {
    /// The recipe that a new plan for `all` these sources should not try again, as most are known not to fit it.
    pub(super) fn futile(all: &[Setback]) -> Option<&Recipe> {
        let mut known = all.iter().filter_map(|it| it.recipe.as_deref());
        known.nth(all.len().saturating_sub(1) / 2)
    }
}

impl Route {
    pub fn scan(&self, request: &Request, output: &Path, worker: &mut Worker) -> Result<Parse, Trouble> {
        let (mut route, mut setbacks) = (self.clone(), 0);
        loop {
            setbacks += 1;
            match route.attempt(request, output, worker) {
                Ok(result) => return result,
                Err(Setback { base, .. }) => route.layer = base.filter(|_| setbacks < MOST_SETBACKS),
            }
        }
    }

    /// As [`Route::scan`], but it stops at the first setback.
    pub fn attempt(
        &self,
        request: &Request,
        output: &Path,
        worker: &mut Worker,
    ) -> Result<Result<Parse, Trouble>, Setback> {
        let note = |layer: &Layer, outcome: &str| {
            explain(|| {
                format!(
                    "{} {outcome} {}",
                    request.source.display(),
                    layer.file().unwrap_or("a layer".as_ref()).display()
                )
            })
        };
        let warned = || {
            let lowest =
                self.layer.iter().flat_map(Layer::downwards).filter(|it| it.warns_off(&self.files)).last();
            lowest
                .inspect(|it| note(it, "(as other sources have shown) cannot use"))
                .map_or(Ok(()), |it| Err(self.setback(it, false)))
        };
        warned()?;
        let (mut top, mut suspect) = (self.layer.as_ref().and_then(|layer| layer.made(worker)), None);
        // To make a layer can teach as much as to use one.
        warned()?;
        while let Some(layer) = top.take() {
            let tuned = Request { precompiled: layer.file().map(Path::to_owned), ..request.clone() };
            match worker.run(&Job::Try { request: tuned, output: output.into() }) {
                Err(Trouble::Unfit(refusal)) => {
                    note(&layer, &format!("({}) cannot use", refusal.cause));
                    if !refusal.is_early {
                        let setback = self.setback(layer.learn(&refusal, &self.files), true);
                        self.remember(setback.base.as_ref().and_then(|base| base.file()));
                        return Err(setback);
                    }
                    top = layer.downwards().nth(1).cloned();
                }
                // It says nothing of the layer, and a parse without one would take more memory still.
                Err(trouble) if trouble.is_kill() => return Ok(Err(trouble)),
                Err(Trouble::Crashed(how)) => suspect = Some((layer, how.to_string())),
                Err(Trouble::Unparsable(cause) | Trouble::Refused(cause)) => suspect = Some((layer, cause)),
                result => {
                    layer.downwards().for_each(|layer| _ = layer.fitted.fetch_add(1, Relaxed));
                    self.remember(layer.file());
                    return Ok(result.inspect(|_| note(&layer, "uses")));
                }
            }
        }
        let result = worker.run(&Job::Scan {
            request: Request { precompiled: None, ..request.clone() },
            output: output.into(),
        });
        // If the source fails without the layer too, the layer is not to blame.
        if result.is_ok() {
            self.remember(None);
            if let Some((layer, cause)) = suspect {
                layer.unfit.fetch_add(1, Relaxed);
                note(&layer, &format!("({cause}) cannot use"));
            }
        }
        Ok(result)
    }

    fn remember(&self, file: Option<&Path>) {
        self.shelf.iter().for_each(|(shelf, key)| shelf.note_use(*key, file));
    }

    fn setback(&self, culprit: &Arc<Layer>, is_tried: bool) -> Setback {
        let (recipe, lesson) = (culprit.recipe.as_ref(), culprit.lesson_for(&self.files));
        Setback {
            cause: (recipe.map(|it| it.request.source.clone()), lesson),
            base: culprit.downwards().nth(1).cloned(),
            recipe: recipe.filter(|_| is_tried || lesson.is_some()).cloned().map(Box::new),
        }
    }
}
