//! Makes the headers that a build installs the interfaces of their modules.
//!
//! What is installed is the API for other projects. Within the project, libraries often share more, so each module
//! that plainly relies on the other headers is let in, and where many programs do, nothing is proposed.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use modscan_base::count;
use modscan_config::{ModuleId, ModuleMap};

use crate::init::{
    HABIT, build::Description, code::Code, conventions::MANY_MODULES, globs, layout::is_beside_the_product,
};

pub enum Verdict {
    Offer(Offer),
    /// Why the module gets none, although it installs headers.
    LeftOut(String),
}

pub struct Offer {
    /// Globs for the installed headers.
    pub published: Vec<String>,
    /// Globs for headers that are not installed, and that any module may use.
    pub common: Vec<String>,
    /// The modules that may use the other headers too.
    pub insiders: Vec<String>,
    /// Globs for the headers that a convention keeps from them all the same.
    pub hidden: Vec<String>,
}

pub struct Inputs<'a> {
    pub code: &'a Code<'a>,
    pub map: &'a ModuleMap,
    /// The module of each file.
    pub modules: &'a [ModuleId],
    pub build: &'a Description,
    /// The files that a convention makes private. An interface would outrank that.
    pub hidden: &'a BTreeSet<usize>,
    /// The modules whose API is in another module's header.
    pub forwarded: &'a BTreeSet<ModuleId>,
}

/// By the name of the module.
pub fn propose(inputs: &Inputs) -> BTreeMap<String, Verdict> {
    let Inputs { code, map, modules, build, .. } = *inputs;
    let is_published = |at: &usize| {
        let file = &code.files[*at];
        build.installed.contains(file.path)
            && !inputs.hidden.contains(at)
            && !is_beside_the_product(file.path)
    };
    let libraries = BTreeSet::from_iter((0..code.files.len()).filter(is_published).map(|at| modules[at]));
    let with_generated = map.with_generated(build.generated.iter().cloned());
    let verdict = |module: ModuleId| {
        if inputs.forwarded.contains(&module) {
            return Verdict::LeftOut("a forwarding header declares its functions".to_owned());
        }
        let users = users_of_the_rest(inputs, module);
        let programs =
            users.iter().filter(|(user, uses)| !libraries.contains(user) && uses.by_product > 0).count();
        if programs >= MANY_MODULES {
            let some = count(users.len(), "module");
            return Verdict::LeftOut(format!("{some} include its headers that are not installed"));
        }
        let siblings = users.iter().filter(|(user, _)| libraries.contains(user));
        let siblings_share = siblings.map(|(_, uses)| uses.all).sum::<usize>() >= HABIT;
        let is_insider = |(user, uses): &(&ModuleId, &Uses)| {
            uses.all >= HABIT || uses.all == uses.by_tests || (siblings_share && libraries.contains(user))
        };
        let insiders = users.iter().filter(is_insider).map(|(user, _)| map[*user].name.to_string());
        Verdict::Offer(offer(inputs, &with_generated, module, insiders.collect()))
    };
    let named = libraries.iter().filter(|module| **module != map.unassigned());
    named.map(|module| (map[*module].name.to_string(), verdict(*module))).collect()
}

/// How many lines of one module include another's headers that are not installed.
#[derive(Default)]
struct Uses {
    all: usize,
    by_tests: usize,
    by_product: usize,
}

fn users_of_the_rest(inputs: &Inputs, module: ModuleId) -> BTreeMap<ModuleId, Uses> {
    let Inputs { code, map, modules, build, hidden, .. } = *inputs;
    let is_of_the_rest = |at: &&usize| {
        modules[**at] == module && !hidden.contains(at) && !build.installed.contains(code.files[**at].path)
    };
    let is_outsider = |user: ModuleId| !modscan_config::is_within(&map[user].name, &map[module].name);
    let mut users = BTreeMap::<ModuleId, Uses>::new();
    for (file, user) in code.files.iter().zip(modules).filter(|(_, user)| is_outsider(**user)) {
        for _ in file.includes.iter().filter(is_of_the_rest) {
            let uses = users.entry(*user).or_default();
            uses.all += 1;
            uses.by_tests += usize::from(file.is_test);
            uses.by_product += usize::from(!file.is_test && !is_beside_the_product(file.path));
        }
    }
    users
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Published,
    Common,
    Hidden,
    /// Any other file, of this module or another.
    Rest,
}

fn offer(inputs: &Inputs, with_generated: &ModuleMap, module: ModuleId, insiders: Vec<String>) -> Offer {
    let Inputs { code, modules, build, hidden, .. } = *inputs;
    let mut roles = BTreeMap::<&str, Role>::new();

    let is_own = |path: &str| with_generated.module_of(path) == module && !with_generated.is_excluded(path);
    let is_included = |path: &str, by: &dyn Fn(ModuleId) -> bool| {
        let users = code.files.iter().zip(modules).filter(|(_, user)| by(**user));
        let mut included = users.flat_map(|(file, _)| &file.unknown_includes);
        included.any(|it| Path::new(path).ends_with(it))
    };
    // A glob for a file that is not there would stop the check, and it need not be there if nothing includes it.
    for path in build.installed.iter().filter(|it| !build.unbuilt.contains(*it) || is_included(it, &|_| true))
    {
        roles.insert(path, if is_own(path) { Role::Published } else { Role::Rest });
    }
    // Such as config.h, which lies in this module by chance.
    for file in build.generated.iter().filter(|file| is_own(&file.path)) {
        let is_common = || is_included(&file.path, &|user| user != module);
        roles.entry(&file.path).or_insert_with(|| if is_common() { Role::Common } else { Role::Rest });
    }
    for (at, file) in code.files.iter().enumerate() {
        if modules[at] != module {
            roles.insert(file.path, Role::Rest);
        } else if hidden.contains(&at) {
            roles.insert(file.path, Role::Hidden);
        } else {
            roles.entry(file.path).or_insert(Role::Rest);
        }
    }
    let globs = |wanted: Role| {
        globs::matching(&Vec::from_iter(roles.iter().map(|(path, role)| (*path, *role == wanted))))
    };
    Offer {
        published: globs(Role::Published),
        common: globs(Role::Common),
        hidden: globs(Role::Hidden),
        insiders,
    }
}
