//! What the owners hand out beyond what their declarations' own types say: through using-declarations, and through
//! the instantiations of their templates.

use rustc_hash::FxHashMap;

use super::resolver::Resolver;
use crate::{Decl, DeclId, Mention, Visibility};

/// For each hidden entity that its owner offers with a using-declaration, the groups that have one.
pub type Offers = FxHashMap<DeclId, Vec<usize>>;

impl Resolver<'_> {
    /// Sets [`Decl::offered`].
    pub(super) fn add_offers(&self, decls: &mut [Decl]) -> Offers {
        let mut offers = Offers::default();
        for (group, facts) in self.corpus.groups.iter().map(|group| &group.facts).enumerate() {
            let usings = facts
                .declarations
                .iter()
                .enumerate()
                .filter(|(_, one)| facts.usrs[one.usr as usize].is_empty());
            for using in
                usings.filter_map(|(at, _)| self.occurrence(group, at)).filter(|one| self.in_header(one))
            {
                let level = self.level_at(&using).visibility;
                for id in
                    using.facts.mentions.iter().filter_map(|mention| self.entities.find(group, mention.usr))
                {
                    let decl = &mut decls[id.0 as usize];
                    let is_owners = self.is_within(self.module(&using), decl.module);
                    if decl.level.is_hidden() && is_owners && level < Visibility::Private {
                        decl.offered = Some(decl.offered.map_or(level, |other| other.min(level)));
                        offers.entry(id).or_default().push(group);
                    }
                }
            }
        }
        offers
    }

    /// Adds to a template's mentions those of the instantiations that other modules use.
    pub(super) fn add_handouts(&self, decls: &mut [Decl]) {
        for (group, facts) in self.corpus.groups.iter().map(|group| &group.facts).enumerate() {
            let Some(user) = self.files.find(group, 0).map(|file| self.files[file].module) else { continue };
            for handout in &facts.handouts {
                let Some(from) = self.entities.find(group, handout.from) else { continue };
                for mention in self.mentions(group, &handout.mentions) {
                    let class = &decls[mention.decl.0 as usize];
                    if (class.level.is_hidden() || class.is_opaque) && !self.is_within(user, class.module) {
                        let known = &mut decls[from.0 as usize].mentions;
                        if let Err(at) = known.binary_search(&mention) {
                            known.insert(at, mention);
                        }
                    }
                }
            }
        }
    }

    pub(super) fn mentions(
        &self,
        group: usize,
        mentions: &[modscan_facts::Mention],
    ) -> impl Iterator<Item = Mention> {
        mentions.iter().filter_map(move |one| {
            Some(Mention { decl: self.entities.find(group, one.usr)?, holding: one.holding() })
        })
    }
}
