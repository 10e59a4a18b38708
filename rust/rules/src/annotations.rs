//! `bad-annotation`. The merge finds these as it reads the marks.

use modscan_index::BadMark;

use crate::{Context, Finding, Rule};

pub fn check(context: &Context) -> Vec<Finding> {
    let index = context.index;
    let is_judged = |bad: &&BadMark| {
        context.is_own(bad.location.file)
            && (context.own_files.is_none() || bad.decl.is_none_or(|decl| index[decl].is_settled))
    };
    let finding = |bad: &BadMark| Finding {
        location: bad.location,
        rule: Rule::BadAnnotation,
        module: index.module_at(bad.location),
        decl: bad.decl,
        uses: Vec::new(),
        message: match bad.decl {
            Some(decl) => format!("on `{}`: {}", index[decl].display_name, bad.problem),
            None => bad.problem.clone(),
        },
        notes: Vec::new(),
        help: vec!["correct or remove the mark".to_owned()],
    };
    index.bad_marks.iter().filter(is_judged).map(finding).collect()
}
