//! What the later steps look things up in.

use modscan_modules::ModuleMap;

use super::{entities::Entities, files::Files};
use crate::Corpus;

pub struct Resolver<'c> {
    pub corpus: &'c Corpus,
    pub modules: &'c ModuleMap,
    pub files: Files,
    pub entities: Entities<'c>,
}
