//! The patterns for the declarations that a module has to offer. Each covers nothing that its audience does not need.

use std::collections::BTreeMap;

use modscan_index::{Access, Decl, DeclId, Index, Kind, ModuleId};

use super::{Audience, FEWEST_FOLDED, Patterns};

type Path<'a> = Vec<&'a str>;

/// The declarations that share a path, such as overloads.
#[derive(Default)]
struct Name<'a> {
    decls: Vec<&'a Decl>,
    namespaces: usize,
    /// Who needs it.
    users: Audience,
    /// Who needs one of its members.
    users_of_members: Audience,
}

/// All that patterns could offer of one module.
struct Names<'a> {
    by_path: BTreeMap<Path<'a>, Name<'a>>,
    by_spelling: BTreeMap<&'a str, Vec<Path<'a>>>,
}

pub fn patterns(index: &Index, owner: ModuleId, needed: &BTreeMap<Vec<String>, Audience>) -> Patterns {
    if needed.is_empty() {
        return Patterns::new();
    }
    let names = Names::new(index, owner, needed);
    let (mut patterns, mut outermost) = (Patterns::new(), BTreeMap::<Audience, Vec<&Path>>::new());
    // The classes around the path at hand that are offered with all their members.
    let mut whole: Vec<(&Path, Audience)> = Vec::new();
    for (path, name) in &names.by_path {
        whole.retain(|(class, _)| path.starts_with(class));
        let audience = &name.users | &name.users_of_members;
        if audience.is_empty() || whole.iter().any(|(_, users)| users.is_superset(&audience)) {
            continue;
        }
        if !names.is_all_for(path, &audience) {
            // To offer a member is to offer its class.
            let rest = &name.users - &name.users_of_members;
            if !rest.is_empty() {
                let constructor = [&path[..], &path[path.len() - 1..]].concat();
                patterns.entry(rest.clone()).or_default().insert(names.shortest(
                    &constructor,
                    name.namespaces,
                    &rest,
                ));
            }
        } else if path.len() == name.namespaces + 1 {
            outermost.entry(audience.clone()).or_default().push(path);
            whole.push((path, audience));
        } else {
            patterns.entry(audience.clone()).or_default().insert(names.shortest(
                path,
                name.namespaces,
                &audience,
            ));
            whole.push((path, audience));
        }
    }
    for (audience, paths) in outermost {
        let mut counts = BTreeMap::<&str, usize>::new();
        paths.iter().flat_map(|path| starts(path)).for_each(|start| *counts.entry(start).or_default() += 1);
        counts.retain(|start, count| *count >= FEWEST_FOLDED && names.is_exact_start(start, &audience));
        let pattern = |path: &&Path| match starts(path)
            .filter_map(|start| counts.get_key_value(start))
            .max_by_key(|it| it.1)
        {
            Some((start, _)) => format!("{}*", globset::escape(start)),
            None => names.shortest(path, path.len() - 1, &audience),
        };
        let texts = Vec::from_iter(paths.iter().map(pattern));
        patterns.entry(audience).or_default().extend(texts);
    }
    patterns
}

/// `av_` and `av_frame_` for `av_frame_free`.
fn starts<'a>(path: &Path<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let name = path[path.len() - 1];
    name.match_indices('_')
        .map(move |(at, _)| &name[..=at])
        .filter(|start| start.contains(char::is_alphanumeric))
}

impl<'a> Names<'a> {
    fn new(index: &'a Index, owner: ModuleId, needed: &'a BTreeMap<Vec<String>, Audience>) -> Self {
        let mut by_path = BTreeMap::<Path, Name>::new();
        let may_be_own = |id: &DeclId| {
            index[*id].module == owner && !matches!(index[*id].kind, Kind::Namespace | Kind::File)
        };
        for id in index.decl_ids().filter(may_be_own) {
            let (decl, (subject, model)) = (&index[id], index.subject(id));
            let comes_with_class = subject.class > 0 && subject.class < subject.path.len();
            if index[model].module == owner && !comes_with_class && subject.path.len() > subject.namespaces {
                let name = by_path.entry(subject.path).or_default();
                name.namespaces = subject.namespaces;
                // The language keeps the others from outsiders.
                let is_linked = !decl.is_static && (decl.kind.is_function() || decl.kind == Kind::VarDecl);
                let is_private = index.with_classes(id).any(|part| index[part].access == Access::Private);
                name.decls.extend((!is_private && (decl.in_header || is_linked)).then_some(decl));
            }
        }
        for (path, users) in needed {
            let mut path = Path::from_iter(path.iter().map(String::as_str));
            let is_enumeration = |path: &[&str]| {
                by_path.get(path).is_some_and(|it| it.decls.iter().any(|decl| decl.kind == Kind::EnumDecl))
            };
            // An enumeration is offered whole.
            path.truncate(path.len() - usize::from(is_enumeration(&path[..path.len() - 1])));
            let below = by_path.range(path.clone()..).take_while(|(other, _)| other.starts_with(&path));
            let parts = Vec::from_iter(
                below.take(if is_enumeration(&path) { usize::MAX } else { 0 }).map(|it| it.0.clone()),
            );
            for end in 1..path.len() {
                by_path
                    .get_mut(&path[..end])
                    .into_iter()
                    .for_each(|class| class.users_of_members.extend(users));
            }
            parts
                .into_iter()
                .chain([path])
                .for_each(|part| by_path.entry(part).or_default().users.extend(users));
        }
        let mut by_spelling = BTreeMap::<_, Vec<_>>::new();
        by_path
            .keys()
            .for_each(|path| by_spelling.entry(path[path.len() - 1]).or_default().push(path.clone()));
        Names { by_path, by_spelling }
    }

    /// Whether to offer what has this `path` to `audience` gives nobody more than is needed, or is offered already.
    fn is_for(&self, path: &Path, audience: &Audience) -> bool {
        let name = &self.by_path[path];
        let has_it = |user: &ModuleId| {
            let is_offered = |decl: &&Decl| !decl.level.is_by_convention() || decl.level.admits(*user);
            name.users.contains(user)
                || name.users_of_members.contains(user)
                || name.decls.iter().all(is_offered)
        };
        audience.iter().all(has_it)
    }

    /// The same for it with all its members.
    fn is_all_for(&self, path: &Path<'a>, audience: &Audience) -> bool {
        let mut all = self.by_path.range(path.clone()..).take_while(|(other, _)| other.starts_with(path));
        all.all(|(path, _)| self.is_for(path, audience))
    }

    fn is_exact_start(&self, start: &'a str, audience: &Audience) -> bool {
        let matched = self.by_spelling.range(start..).take_while(|(spelling, _)| spelling.starts_with(start));
        matched.flat_map(|(_, paths)| paths).all(|path| self.is_all_for(path, audience))
    }

    /// With its classes, and with as few of its `namespaces` as tell it from others.
    fn shortest(&self, path: &[&'a str], namespaces: usize, audience: &Audience) -> String {
        let matched = |end: &'_ [&'a str]| {
            let (end, paths) = (end.to_vec(), self.by_spelling.get(end[end.len() - 1]).into_iter().flatten());
            paths.filter(move |path| path.ends_with(&end))
        };
        let is_exact = |end: &&[&'a str]| {
            matched(end).all(|path| self.is_all_for(path, audience))
                && (1..end.len())
                    .flat_map(|length| matched(&end[..length]))
                    .all(|class| self.is_for(class, audience))
        };
        let join = |parts: &[&str]| Vec::from_iter(parts.iter().map(|part| globset::escape(part))).join("::");
        let mut ends = (0..=namespaces).rev().map(|left_out| &path[left_out..]);
        ends.find(is_exact).map_or_else(|| format!("::{}", join(path)), join)
    }
}
