//! From the facts of all open files, and those of the last check, to findings. An edit of the module map takes as long
//! as a check's merge, so this has a thread of its own.

use std::{
    sync::{
        Arc, PoisonError, RwLock, RwLockReadGuard,
        mpsc::{self, Sender},
    },
    time::{Duration, Instant},
};

use anyhow::Result;
use modscan_engine::{Stamp, StoredFacts};
use modscan_facts::Facts;
use modscan_index::{Corpus, File, Merge};
use modscan_rules::Finding;
use rustc_hash::FxHashSet;

use crate::{
    Event,
    client::Client,
    parse::Unit,
    project::Rules,
    reports::{Reporter, Reports},
    text::{Shift, Texts},
    uri::Uris,
};

/// All that findings depend on.
#[derive(Clone)]
pub struct Evidence {
    pub rules: Arc<Rules>,
    /// Of the last check's index.
    pub stored: Stamp,
    /// The oldest first.
    pub units: Vec<Arc<Unit>>,
}

pub struct Case {
    pub evidence: Evidence,
    pub files: Vec<OpenFile>,
    pub texts: Texts,
    pub uris: Uris,
}

pub struct OpenFile {
    /// Of its document.
    pub key: String,
    pub name: String,
    pub is_edited: bool,
    pub unit: Option<Arc<Unit>>,
}

/// The index that hovers are answered from.
pub struct View {
    /// The next edit changes it where it lies.
    merge: Arc<RwLock<Merge>>,
    pub rules: Arc<Rules>,
    pub has_stored_facts: bool,
    /// How long it took to make.
    pub cost: Duration,
    findings: Vec<Finding>,
}

pub struct Judgement {
    /// None if it could not be made.
    pub view: Option<Arc<View>>,
    pub files: Vec<(OpenFile, Option<Reports>)>,
}

struct Judge {
    client: Client,
    stored: (Stamp, Option<StoredFacts>),
    merge: Arc<RwLock<Merge>>,
    last: Option<(Evidence, Arc<View>)>,
}

/// Each case gets one [`Event::Judged`].
pub fn start(client: Client, events: &Sender<Event>) -> Result<Sender<Case>> {
    let (cases, queue) = mpsc::channel();
    // In the common pool, a parser's small merge would wait for this thread's large one.
    let pool = rayon::ThreadPoolBuilder::new().build()?;
    crate::spawn(events, move |events| {
        let mut judge = Judge { client, stored: Default::default(), merge: Arc::default(), last: None };
        for case in queue {
            let _ = events.send(Event::Judged(pool.install(|| judge.hear(case))));
        }
    });
    Ok(cases)
}

impl View {
    pub fn merge(&self) -> RwLockReadGuard<'_, Merge> {
        self.merge.read().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Evidence {
    fn is(&self, other: &Evidence) -> bool {
        Arc::ptr_eq(&self.rules, &other.rules)
            && self.stored == other.stored
            && self.units.iter().map(Arc::as_ptr).eq(other.units.iter().map(Arc::as_ptr))
    }
}

impl Judge {
    fn hear(&mut self, Case { evidence, files, mut texts, uris }: Case) -> Judgement {
        evidence
            .units
            .iter()
            .flat_map(|unit| unit.unsaved.iter().chain([&unit.text]))
            .for_each(|it| texts.add(it));
        let known = self.last.take().filter(|(last, _)| last.is(&evidence)).map(|(_, view)| Ok(view));
        let view = match known.unwrap_or_else(|| self.view(&evidence, &mut texts).map(Arc::new)) {
            Ok(view) => view,
            Err(cause) => {
                self.client.warn(&format!("the open files could not be checked: {cause:#}"));
                return Judgement { view: None, files: Vec::new() };
            }
        };
        let merge = view.merge();
        let (index, workspace, findings) = (&merge.index, &view.rules.workspace, &view.findings);
        let mut reporter = Reporter { index, workspace, findings, texts, uris: &uris };
        let open = FxHashSet::from_iter(files.iter().map(|file| file.name.clone()));
        let report = |file: OpenFile| {
            // Whoever is typing should see what it brings about, even while the template's own file is open too.
            let reports = reporter.reports(&file.name, |other| file.is_edited || !open.contains(other));
            (file, reports)
        };
        let files = files.into_iter().map(report).collect();
        self.last = Some((evidence, view.clone()));
        Judgement { view: Some(view.clone()), files }
    }

    fn view(&mut self, Evidence { rules, stored, units }: &Evidence, texts: &mut Texts) -> Result<View> {
        let workspace = &rules.workspace;
        if self.stored.0 != *stored {
            let unusable = |cause| format!("only what is certain from the open files is shown: {cause:#}");
            let read = workspace.stored_facts().map_err(|cause| self.client.warn(&unusable(cause)));
            let (facts, merge) = read.unwrap_or(None).unzip();
            (self.stored, self.merge) = ((*stored, facts), Arc::new(merge.unwrap_or_default().into()));
        }
        // Meanwhile hovers are answered from the old one.
        if self.merge.read().is_ok_and(|merge| merge.index.modules_digest != workspace.modules.digest()) {
            self.merge = Arc::default();
        }
        let (start, stored) = (Instant::now(), self.stored.1.as_ref());
        // A header and its source may both be open.
        let mut sources = FxHashSet::default();
        let newest = Vec::from_iter(
            units.iter().rev().filter(|it| it.source.is_empty() || sources.insert(&it.source)),
        );
        let files = newest.iter().rev().flat_map(|unit| &unit.facts_files);
        let newer = files.map(|file| Ok((Facts::read(file)?, &**file))).collect::<Result<_>>()?;
        let moved_lines = |path: &str, old: u64, new: u64| {
            let mut text = |digest| {
                texts.scanned(&File { path: path.to_owned(), digest, ..File::default() }, &workspace.root)
            };
            let (Some(old), Some(new)) = (text(old), text(new)) else { return Vec::new() };
            let shift = Shift::new(&old, &new);
            (0..old.line_count()).map(|line| Some(shift.line(line)? as u32 + 1)).collect()
        };
        let (mut merge, none) =
            (self.merge.write().unwrap_or_else(PoisonError::into_inner), Corpus::default());
        let may_refer = |path: &str, other: &str| merge.may_refer(path, other);
        let corpus = stored.map_or(&none, |it| &it.corpus).revised(newer, moved_lines, may_refer)?;
        let generated = newest.iter().flat_map(|unit| unit.generated.iter().cloned());
        workspace.resolve(&mut merge, &corpus, stored, generated)?;
        let (policy, index) = (rules.policy(), &merge.index);
        let applied =
            if stored.is_some() { policy.judge(index) } else { policy.judge_certain(index, |_| true) };
        Ok(View {
            merge: self.merge.clone(),
            rules: rules.clone(),
            has_stored_facts: stored.is_some(),
            cost: start.elapsed(),
            findings: applied.findings,
        })
    }
}
