//! `overexposed-name`: a function or variable whose name says that other modules or files use it, and none does.

use std::collections::BTreeSet;

use modscan_index::{DeclId, FileId, Index, Kind, ModuleId, Use};
use rustc_hash::FxHashMap;

use crate::{Context, Finding, Rule, exceptions::Case};

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    if !modules.has_promising_names() || context.own_files.is_some() {
        return Vec::new();
    }
    let mut candidates: FxHashMap<DeclId, Vec<&Use>> = FxHashMap::default();
    index.choices.iter().flatten().for_each(|used| candidates.entry(used.target).or_default().push(used));
    let compiled_by = compiled_by(index);
    let finding = |id: DeclId| {
        let decl = &index[id];
        let is_free = matches!(decl.kind, Kind::FunctionDecl | Kind::FunctionTemplate | Kind::VarDecl)
            && index.class_of(id).is_none();
        let definition = decl.definition.filter(|_| is_free)?;
        let is_used_from = |is_outside: &dyn Fn(FileId) -> bool| {
            let mut uses = index.uses_of(id).iter().chain(candidates.get(&id).into_iter().flatten().copied());
            is_outside(definition.file) || uses.any(|used| index.makers(used).any(is_outside))
        };
        let (key, place) = if modules.must_leave_module(&decl.spelling)
            && !is_used_from(&|file| {
                compiled_by[file.0 as usize].iter().any(|by| !index.is_within(*by, decl.module))
            }) {
            ("used_outside_module", format!("module `{}`", index.module_name(decl.module)))
        } else if modules.must_leave_file(&decl.spelling)
            && !is_used_from(&|file| file != definition.file || index[file].is_header)
        {
            ("used_outside_file", "its file".to_owned())
        } else {
            return None;
        };
        let message = format!("`{}` matches `{key}`, and nothing outside {place} uses it", decl.name());
        let finding = Finding {
            decl: Some(id),
            help: vec![
                format!("give it a name for what stays within {place}"),
                "or, if code for another platform or configuration uses it, accept it with `modscan baseline`".to_owned(),
            ],
            ..Finding::new(Rule::OverexposedName, definition, decl.module, message)
        };
        context.exceptions.apply(context.exceptions.judge(finding.rule, Case::Decl(id, definition)), finding)
    };
    index.decl_ids().filter_map(finding).collect()
}

/// For each file, its module and those that include it, directly or not. Code in a header is part of all of them.
fn compiled_by(index: &Index) -> Vec<BTreeSet<ModuleId>> {
    let mut modules = vec![BTreeSet::new(); index.files.len()];
    let mut open = Vec::from_iter((0..).map(FileId).zip(index.files.iter().map(|file| file.module)));
    while let Some((file, module)) = open.pop() {
        if modules[file.0 as usize].insert(module) {
            open.extend(index[file].includes.iter().map(|included| (*included, module)));
        }
    }
    modules
}
