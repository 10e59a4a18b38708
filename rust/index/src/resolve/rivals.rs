//! Divides the declarations of one name into entities.
//!
//! One USR is usually one entity. But two C modules may each have a `struct node`, two programs each a `usage()`,
//! and a test a fake of a function. Those *rivals* are separate entities. Which declaration goes with which is
//! decided by modules and includes, and never by the order of paths.

use super::{
    entities::{Entity, Occurrence, prefer},
    owners,
    scanned::Scanned,
};
use crate::{Access, Kind, ModuleId};

/// Everything that is declared under one USR.
#[derive(Default)]
pub struct Name<'c> {
    pub usr: &'c str,
    pub occurrences: Vec<Occurrence<'c>>,
    /// Excluded code, or code that is not first-party, declares it too.
    pub is_shared: bool,
    pub is_specialized: bool,
}

/// The declarations of one entity.
type Part<'c> = Vec<Occurrence<'c>>;

/// The entities that share a name: none, one, or rivals.
pub fn split<'c>(mut name: Name<'c>, scanned: Scanned) -> Vec<Entity<'c>> {
    name.occurrences.sort_by(Occurrence::order);
    let Some(first) = name.occurrences.first() else { return Vec::new() };
    let kind = first.facts.kind();
    if kind == Kind::Namespace {
        return vec![owners::namespace(name.usr, name.occurrences, scanned)];
    }
    if is_nobodys(&name) {
        return Vec::new();
    }
    let Name { usr, mut occurrences, is_shared, .. } = name;
    let mut defining = occurrences.iter().filter(|one| one.facts.is_definition).map(|one| one.location.file);
    let has_one_definition = defining.next().is_none_or(|first| defining.all(|other| other == first));
    let is_of_one_module =
        occurrences.iter().all(|one| scanned.module(one) == scanned.module(&occurrences[0]));
    // The header of a fake repeats a function that it does not own. Only code that sees no other means the fake's.
    let in_header = |is_fake| {
        occurrences.iter().any(|one| scanned.in_header(one) && scanned.is_test_only(one) == is_fake)
    };
    let has_fake = !kind.is_tag() && in_header(true) && in_header(false);
    let fakes = Vec::from_iter(occurrences.extract_if(.., |one| has_fake && scanned.is_test_only(one)));
    let mut parts =
        if has_one_definition && is_of_one_module { vec![occurrences] } else { divide(occurrences, scanned) };
    parts.extend(has_fake.then_some(fakes));
    let mut rivals: Vec<_> = parts.into_iter().map(|part| owners::entity(usr, part, scanned)).collect();
    // A source's own `malloc` or `time` is not what others mean by that name.
    rivals.retain(|rival| !is_shared || kind.is_tag() || scanned.in_header(&rival.primary));
    rivals.sort_by_key(|rival| {
        (
            !scanned.in_header(&rival.primary),
            scanned.is_test_only(&rival.primary),
            rival.primary.location,
            rival.home,
        )
    });
    rivals.iter_mut().skip(1).for_each(|rival| rival.is_later_rival = true);
    rivals
}

/// To declare another project's function is not to own it, and neither is to say that some class exists.
fn is_nobodys(name: &Name) -> bool {
    let is_bare_class = |one: &Occurrence| {
        one.facts.kind().is_record() && one.facts.marks.is_empty() && one.facts.access() == Access::NotAMember
    };
    name.occurrences.iter().all(|one| !one.facts.is_definition)
        && (name.is_shared || (!name.is_specialized && name.occurrences.iter().all(is_bare_class)))
}

fn divide<'c>(occurrences: Vec<Occurrence<'c>>, scanned: Scanned) -> Vec<Part<'c>> {
    let by_file = occurrences.chunk_by(|a, b| a.location.file == b.location.file);
    let (defining, mut declaring): (Vec<_>, Vec<_>) =
        by_file.partition(|file| file.iter().any(|one| one.facts.is_definition));
    let is_defined_in_header = defining.iter().any(|file| scanned.in_header(&file[0]));
    // Sources that define what one module's headers declare are alternatives, such as one for each platform.
    let mut parts: Vec<(Option<ModuleId>, Part)> = Vec::new();
    for file in defining {
        let module = if is_defined_in_header { None } else { implemented_module(file, &declaring, scanned) };
        match parts.iter_mut().find(|(other, _)| module.is_some() && *other == module) {
            Some((_, part)) => part.extend(file),
            None => parts.push((module, file.to_vec())),
        }
    }
    for (module, part) in &mut parts {
        let is_its = |file: &mut &[Occurrence]| {
            scanned.in_header(&file[0]) && Some(scanned.module(&file[0])) == *module
        };
        part.extend(declaring.extract_if(.., is_its).flatten());
    }
    let mut parts: Vec<_> = parts.into_iter().map(|(_, part)| part).collect();
    // Those that others may turn out to repeat come first.
    let is_repeat = |file: &[Occurrence]| declaring.iter().any(|other| repeats(&file[0], &other[0], scanned));
    let mut ranked: Vec<_> = declaring
        .iter()
        .map(|file| {
            let is_unmarked = file.iter().all(|one| one.facts.marks.is_empty());
            let is_weak = is_weak(file, scanned);
            ((!scanned.in_header(&file[0]), is_weak, !is_weak && is_repeat(file), is_unmarked), *file)
        })
        .collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    for (_, file) in ranked {
        place(file, &mut parts, scanned);
    }
    parts.iter_mut().for_each(|part| part.sort_by(Occurrence::order));
    parts
}

/// The module whose headers declare what `source` defines: its own, else one whose header it read.
fn implemented_module(
    source: &[Occurrence],
    declaring: &[&[Occurrence]],
    scanned: Scanned,
) -> Option<ModuleId> {
    let own = scanned.module(&source[0]);
    let mut headers: Vec<_> = declaring.iter().filter(|file| scanned.in_header(&file[0])).collect();
    if headers.iter().any(|file| scanned.module(&file[0]) == own && !scanned.is_forwarded(&file[0])) {
        return Some(own);
    }
    // A header that says no more than `struct context;` leaves the type to whoever defines it.
    let has_claim = |one: &Occurrence| {
        !one.facts.kind().is_tag()
            || !one.facts.marks.is_empty()
            || one.facts.access() != Access::NotAMember
            || scanned.are_kin(scanned.module(one), own)
    };
    let is_read = |one: &Occurrence| source.iter().any(|definition| scanned.saw(definition.group, one));
    headers.retain(|file| file.iter().any(|one| has_claim(one) && is_read(one)));
    if headers.iter().any(|file| scanned.is_forwarded(&file[0])) {
        return Some(own);
    }
    let all = headers.clone();
    prefer(&mut headers, |file| !is_weak(file, scanned));
    prefer(&mut headers, |file| !all.iter().any(|other| repeats(&file[0], &other[0], scanned)));
    prefer(&mut headers, |file| scanned.is_closed(file[0].location.file));
    headers.iter().map(|file| scanned.module(&file[0])).min()
}

/// Whether the file of `one` includes the declaration `other` of another module, and so only repeats it.
fn repeats(one: &Occurrence, other: &Occurrence, scanned: Scanned) -> bool {
    let (file, other_file) = (one.location.file, other.location.file);
    scanned.module(one) != scanned.module(other)
        && scanned.includes.file_has(file, other_file)
        && !scanned.includes.file_has(other_file, file)
}

/// Whether these declarations of one file are by their nature about what is declared elsewhere.
fn is_weak(file: &[Occurrence], scanned: Scanned) -> bool {
    !scanned.in_header(&file[0])
        || scanned.is_forwarded(&file[0])
        || file.iter().all(|one| one.facts.is_friend)
}

/// Whether `file` declares a hook: a function that its module marks, and leaves to `part` to define. The definition
/// was written against that header, and the definer's own header says nothing of who may use it.
fn is_hook(file: &[Occurrence], part: &Part, scanned: Scanned) -> bool {
    let own = &file[0];
    let is_written_against = |one: &Occurrence| {
        one.facts.is_definition && scanned.includes.file_has(one.location.file, own.location.file)
    };
    let is_unrelated = |one: &Occurrence| {
        one.facts.marks.is_empty()
            && !scanned.are_kin(scanned.module(one), scanned.module(own))
            && !scanned.includes.file_has(own.location.file, one.location.file)
    };
    file.iter().any(|one| !one.facts.marks.is_empty())
        && part.iter().any(is_written_against)
        && part.iter().all(is_unrelated)
}

/// Adds the declarations of a file that has no definition to the part that they mean, or makes them one.
fn place<'c>(file: &[Occurrence<'c>], parts: &mut Vec<Part<'c>>, scanned: Scanned) {
    let own = &file[0];
    let (is_tag, is_weak) = (own.facts.kind().is_tag(), is_weak(file, scanned));
    let mut meant: Vec<_> = (0..parts.len()).collect();
    let narrow = |meant: &mut Vec<usize>, test: &dyn Fn(&Occurrence) -> bool| {
        prefer(meant, |at| parts[*at].iter().any(test))
    };
    let is_included = |one: &Occurrence| scanned.includes.file_has(own.location.file, one.location.file);
    let is_near = narrow(&mut meant, &is_included)
        | narrow(&mut meant, &|one| scanned.module(one) == scanned.module(own));
    if !is_near {
        // A class that no header knows is its source's alone, and two headers that merely declare one name are no
        // sign that either owns the other's.
        meant.retain(|at| {
            let has = |test: &dyn Fn(&Occurrence) -> bool| parts[*at].iter().any(test);
            let (is_defined, in_header) =
                (has(&|one| one.facts.is_definition), has(&|one| scanned.in_header(one)));
            match is_tag {
                true if scanned.is_forwarded(own) => true,
                true => in_header && (is_defined || is_weak || has(&|one| !one.facts.marks.is_empty())),
                false => is_defined || (is_weak && in_header),
            }
        });
        if meant.len() > 1 && !scanned.is_forwarded(own) {
            narrow(&mut meant, &|one| {
                scanned.in_header(one) && file.iter().any(|own| scanned.saw(own.group, one))
            });
            narrow(&mut meant, &|one| scanned.in_header(one));
        }
    }
    let stands_alone = match meant.len() {
        0 => !is_tag || parts.iter().flatten().all(|one| !one.facts.is_definition),
        1 => !is_tag && !is_weak && is_hook(file, &parts[meant[0]], scanned),
        _ => !is_tag && !is_weak && !is_near,
    };
    if stands_alone {
        parts.push(file.to_vec());
    } else if meant.len() == 1 || scanned.is_forwarded(own) || (is_near && !is_tag) {
        meant.into_iter().for_each(|at| parts[at].extend(file));
    }
}
