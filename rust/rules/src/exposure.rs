//! `overexposed-name`: a function or variable whose name says that other modules or files use it, and none does.

use modscan_index::{DeclId, FileId, Kind, Use};
use rustc_hash::FxHashMap;

use crate::{Context, Finding, Rule};

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    if !modules.has_promising_names() || context.own_files.is_some() {
        return Vec::new();
    }
    let mut candidates: FxHashMap<DeclId, Vec<&Use>> = FxHashMap::default();
    index.choices.iter().flatten().for_each(|used| candidates.entry(used.target).or_default().push(used));
    let finding = |id: DeclId| {
        let decl = &index[id];
        let is_free = matches!(decl.kind, Kind::FunctionDecl | Kind::FunctionTemplate | Kind::VarDecl)
            && index.class_of(id).is_none();
        let definition = decl.definition.filter(|_| is_free)?;
        let is_used_from = |is_outside: &dyn Fn(FileId) -> bool| {
            let mut uses = index.uses_of(id).iter().chain(candidates.get(&id).into_iter().flatten().copied());
            uses.any(|used| index.makers(used).any(is_outside))
        };
        let (key, place) = if modules.must_leave_module(&decl.spelling)
            && !is_used_from(&|file| !index.is_within(index[file].module, decl.module))
        {
            ("used_outside_module", format!("module `{}`", index.module_name(decl.module)))
        } else if modules.must_leave_file(&decl.spelling) && !is_used_from(&|file| file != definition.file) {
            ("used_outside_file", "its file".to_owned())
        } else {
            return None;
        };
        Some(Finding {
            location: definition,
            rule: Rule::OverexposedName,
            module: decl.module,
            decl: Some(id),
            external: None,
            uses: Vec::new(),
            message: format!("`{}` matches `{key}`, and nothing outside {place} uses it", decl.name()),
            notes: Vec::new(),
            help: vec![
                format!("give it a name for what stays within {place}"),
                "or, if code for another platform or configuration uses it, accept it with `modscan baseline`".to_owned(),
            ],
        })
    };
    index.decl_ids().filter_map(finding).collect()
}
