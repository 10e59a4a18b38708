//! What moves as one: the files of a file family that are in one module.

use std::{collections::BTreeMap, fs, path::Path};

use modscan_base::{FileKind, split};
use modscan_config::ModuleMap;
use modscan_index::{FileId, Index, ModuleId};
use modscan_rules::same_family;

/// A position in [`Families::all`].
pub type FamilyId = usize;

pub struct Families {
    pub all: Vec<Family>,
    of_file: Vec<FamilyId>,
}

pub struct Family {
    pub module: ModuleId,
    /// It has a scanned file that is no test.
    pub is_product: bool,
    /// The member with the shortest stem.
    head: String,
}

impl Families {
    pub fn of(index: &Index) -> Families {
        let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (at, file) in index.files.iter().enumerate() {
            let (folder, name) = split(&file.path);
            alike.entry((folder, name.split(['_', '.']).next(), file.module)).or_default().push(at);
        }
        let mut families = Families { all: Vec::new(), of_file: vec![0; index.files.len()] };
        for mut files in alike.into_values() {
            files.sort_by_key(|at| split(&index.files[*at].path).1.split('.').next().map(str::len));
            let first = families.all.len();
            for at in files {
                let file = &index.files[at];
                let known =
                    (first..families.all.len()).find(|id| same_family(&families.all[*id].head, &file.path));
                let id = known.unwrap_or_else(|| {
                    families.all.push(Family {
                        module: file.module,
                        is_product: false,
                        head: file.path.clone(),
                    });
                    families.all.len() - 1
                });
                families.all[id].is_product |= !file.is_test;
                families.of_file[at] = id;
            }
        }
        families
    }

    pub fn of_file(&self, file: FileId) -> FamilyId {
        self.of_file[file.0 as usize]
    }

    /// The paths of its members, scanned or not, sorted. None for generated files, which follow their origin.
    pub fn on_disk(&self, family: FamilyId, root: &Path, map: &ModuleMap) -> Option<Vec<String>> {
        let Family { module, head, .. } = &self.all[family];
        let folder = &head[..head.len() - split(head).1.len()];
        let names = fs::read_dir(root.join(folder)).ok()?.flatten().filter(|entry| entry.path().is_file());
        let mut paths = Vec::from_iter(
            names.filter_map(|entry| Some(format!("{folder}{}", entry.file_name().to_str()?))),
        );
        paths.retain(|path| {
            same_family(head, path)
                && (path == head || FileKind::of(path).belongs_in_a_module())
                && map.module_of(path) == *module
                && !map.is_excluded(path)
        });
        paths.sort_unstable();
        (paths.contains(head) && !map.defines_marks(head)).then_some(paths)
    }
}
