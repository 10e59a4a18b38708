//! What the owners hand out beyond what their declarations' own types say: by offering a name, and through their
//! templates and macros.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{entities::Occurrence, resolver::Resolver};
use crate::{Decl, DeclId, Handout, Holding, Kind, Level, Mention, Visibility};

/// For each hidden entity that its owner offers by name, the groups that do so.
pub type Offers = FxHashMap<DeclId, Vec<usize>>;

impl<'c> Resolver<'c> {
    /// Sets [`Decl::offered`], and adds each offer to `handouts`.
    pub(super) fn add_offers(&self, decls: &mut [Decl], handouts: &mut BTreeSet<Handout>) -> Offers {
        let mut members: FxHashMap<DeclId, Vec<DeclId>> = FxHashMap::default();
        for (id, decl) in (0..)
            .map(DeclId)
            .zip(&*decls)
            .filter(|(_, it)| it.level.is_hidden() || it.kind == Kind::Namespace)
        {
            decl.semantic_parent.into_iter().for_each(|parent| members.entry(parent).or_default().push(id));
        }
        let mut offers = Offers::default();
        for (group, facts) in self.all_facts() {
            let nameless = facts
                .declarations
                .iter()
                .enumerate()
                .filter(|(_, one)| facts.usrs[one.usr as usize].is_empty());
            for offer in
                nameless.filter_map(|(at, _)| self.occurrence(group, at)).filter(|one| self.in_header(one))
            {
                let own = self.level_at(&offer);
                let Level { visibility: level, admitted, .. } =
                    self.grant_of_offer(&offer, &own, decls).open(own);
                let named = self
                    .mentions(group, &offer.facts.mentions)
                    .filter(|_| level < Visibility::Private || admitted.is_some());
                for id in
                    Vec::from_iter(named.flat_map(|it| self.offered_with(it.decl, &offer, decls, &members)))
                {
                    let decl = &mut decls[id.0 as usize];
                    let is_owners = self.is_within(self.module(&offer), decl.module);
                    // Another module's offer gives nothing, but would if its file moved.
                    let mention = Mention {
                        decl: id,
                        holding: if is_owners { Holding::Value } else { Holding::Handle },
                    };
                    handouts.extend(decl.level.is_hidden().then_some(Handout {
                        mention,
                        from: id,
                        file: offer.location.file,
                    }));
                    if decl.level.is_hidden() && is_owners {
                        decl.offered = Some(decl.offered.map_or(level, |other| other.min(level)));
                        offers.entry(id).or_default().push(group);
                        if let Some(audience) = &admitted {
                            let by_offer = &mut decl.level.admitted.get_or_insert_default().by_offer;
                            *by_offer = Vec::from_iter(BTreeSet::from_iter(
                                by_offer.iter().chain(&audience.modules).copied(),
                            ));
                        }
                    }
                }
            }
        }
        offers
    }

    /// `named`, or for a namespace what the header of `offer` includes of it. What is hidden for another reason than
    /// that it is in this namespace stays so.
    fn offered_with(
        &self,
        named: DeclId,
        offer: &Occurrence,
        decls: &[Decl],
        members: &FxHashMap<DeclId, Vec<DeclId>>,
    ) -> Vec<DeclId> {
        let decl = |id: DeclId| &decls[id.0 as usize];
        if decl(named).kind != Kind::Namespace {
            return vec![named];
        }
        let is_included = |file: &_| self.includes.file_has(offer.location.file, *file);
        let around =
            Vec::from_iter(std::iter::successors(Some(named), |id| decl(*id).semantic_parent).take(64));
        let is_private =
            decl(named).files().filter(is_included).all(|file| self.files.traits(file).is_private);
        let (mut open, mut found) = (vec![named], BTreeSet::new());
        while let Some(namespace) = open.pop() {
            let new = members.get(&namespace).into_iter().flatten().filter(|id| found.insert(**id));
            open.extend(new.filter(|id| decl(**id).kind == Kind::Namespace));
        }
        let is_offered = |id: &DeclId| {
            decl(*id).level.from.map_or(is_private, |from| around.contains(&from.decl))
                && decl(*id).files().any(|it| is_included(&it))
        };
        found.into_iter().filter(is_offered).collect()
    }

    /// Those of templates and macros.
    pub(super) fn handouts(&self, decls: &[Decl]) -> BTreeSet<Handout> {
        let mut found = BTreeSet::new();
        for (group, facts) in self.all_facts() {
            let Some(file) = self.files.find(group, 0) else { continue };
            for (from, mentions) in facts
                .handouts
                .iter()
                .filter_map(|it| Some((self.entities.find(group, it.from)?, &it.mentions)))
            {
                let concealed = self
                    .mentions(group, mentions)
                    .filter(|it| it.decl != from && decls[it.decl.0 as usize].is_concealed());
                found.extend(concealed.map(|mention| Handout { mention, from, file }));
            }
        }
        found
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
