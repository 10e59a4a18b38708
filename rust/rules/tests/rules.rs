//! The rules on indexes that are built by hand, with no clang.

use modscan_config::ModuleMap;
use modscan_index::{Decl, DeclId, File, FileId, Index, Level, Location, Route, Use, Visibility, VouchersId};
use modscan_rules::{Finding, check, check_certain};

const MODULES: &str = "
a: {files: [a/]}
a.x: {files: [a/x/]}
a.y: {files: [a/y/]}
ab: {files: [ab/]}
b: {files: [b/]}
";
const FILES: [&str; 8] =
    ["a/a.cpp", "a/x/other.cpp", "a/x/x.h", "a/x/x_test.cpp", "a/y/y.cpp", "ab/ab.cpp", "b/b.cpp", "b/b.h"];

/// One declaration in a/x/x.h, and its uses.
struct World {
    index: Index,
    modules: ModuleMap,
}

impl World {
    fn new(visibility: Visibility) -> World {
        let modules = ModuleMap::parse(MODULES, "modules.yaml").unwrap();
        let file =
            |path: &str| File { path: path.into(), module: modules.module_of(path), ..File::default() };
        let index = Index {
            modules: modules.modules().iter().map(|module| module.name.clone()).collect(),
            files: FILES.map(file).into(),
            vouchers: vec![Vec::new()],
            ..Index::default()
        };
        let mut world = World { index, modules };
        world.index.decls.push(Decl {
            location: world.at("a/x/x.h"),
            module: world.modules.module_of("a/x/x.h"),
            in_header: true,
            is_settled: true,
            level: Level { visibility, ..Level::default() },
            ..Decl::default()
        });
        world
    }

    fn at(&self, path: &str) -> Location {
        Location { file: self.file(path), line: 1, column: 1 }
    }

    fn file(&self, path: &str) -> FileId {
        self.index.find_file(path).unwrap()
    }

    fn add_use(&mut self, path: &str) -> &mut Use {
        let location = self.at(path);
        let module = self.index.module_at(location);
        self.index.uses.push(Use { target: DeclId(0), location, origin: location, module, ..Use::default() });
        self.index.uses.last_mut().unwrap()
    }

    fn paths(&self, findings: Vec<Finding>) -> Vec<&str> {
        findings.iter().map(|finding| self.index[finding.location.file].path.as_str()).collect()
    }

    fn reported(&self) -> Vec<&str> {
        self.paths(check(&self.index, &self.modules))
    }

    fn certain(&self, own: &str) -> Vec<&str> {
        self.paths(check_certain(&self.index, &self.modules, |path| path == own))
    }
}

#[test]
fn each_level_shuts_out_whom_it_should() {
    let outside = ["ab/ab.cpp", "b/b.cpp", "b/b.h"];
    let with = |more: &[&'static str]| [more, &outside].concat();
    for (visibility, expected) in [
        (Visibility::Unknown, vec![]),
        (Visibility::Public, vec![]),
        (Visibility::ParentPrivate, with(&[])),
        (Visibility::Private, with(&["a/a.cpp", "a/y/y.cpp"])),
        (Visibility::FilePrivate, with(&["a/a.cpp", "a/x/other.cpp", "a/y/y.cpp"])),
        (Visibility::UseReplacement, with(&["a/a.cpp", "a/y/y.cpp"])),
        (Visibility::NeedsReplacement, vec!["a/x/x.h"]),
    ] {
        let mut world = World::new(visibility);
        for path in FILES {
            world.add_use(path);
        }
        assert_eq!(world.reported(), expected, "{visibility:?}");
    }
}

#[test]
fn one_voucher_excuses_its_own_way_and_no_other() {
    let mut world = World::new(Visibility::Private);
    world.index.vouchers.push(vec![world.file("a/x/x.h")]);
    let origin = world.at("b/b.cpp");
    let vouched =
        Use { route: Route::Instantiation, origin, vouchers: VouchersId(1), ..*world.add_use("b/b.h") };
    world.index.uses = vec![vouched];
    assert!(world.reported().is_empty());

    let alone = Use { vouchers: VouchersId(0), ..vouched };
    world.index.uses.extend([alone, Use { origin: world.at("ab/ab.cpp"), ..alone }]);
    assert_eq!(world.reported(), ["b/b.h"]);
}

#[test]
fn one_target_reports_only_what_it_causes_and_is_sure_of() {
    let mut world = World::new(Visibility::Private);
    let origin = world.at("b/b.cpp");
    let used = world.add_use("b/b.h");
    (used.route, used.origin) = (Route::MacroBody, origin);
    assert_eq!(world.certain("b/b.cpp"), ["b/b.h"]);
    assert!(world.certain("b/b.h").is_empty());

    world.index.decls[0].is_settled = false;
    assert!(world.certain("b/b.cpp").is_empty());
    assert_eq!(world.reported(), ["b/b.h"]);
}
