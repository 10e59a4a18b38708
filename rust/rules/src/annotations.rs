//! `bad-annotation`. The merge finds these as it reads the marks.

use modscan_index::BadMark;

use crate::{Context, Finding, Rule};

const INCLUDE: &str =
    "include modscan/modules.h, or modules_incompletely_marked_header.h to leave the rest open";

pub fn check(context: &Context) -> Vec<Finding> {
    let index = context.index;
    let is_judged = |bad: &&BadMark| {
        context.is_own(bad.location.file)
            && (context.own_files.is_none() || bad.decl.is_none_or(|decl| index[decl].is_settled))
    };
    let finding = |bad: &BadMark| {
        let rule = if bad.is_warning { Rule::StrayAnnotation } else { Rule::BadAnnotation };
        let message = match bad.decl {
            Some(decl) => format!("on `{}`: {}", index[decl].display_name, bad.problem),
            None => bad.problem.clone(),
        };
        Finding {
            decl: bad.decl,
            help: vec![if bad.is_warning { INCLUDE } else { "correct or remove the mark" }.to_owned()],
            ..Finding::new(rule, bad.location, index.module_at(bad.location), message)
        }
    };
    index.bad_marks.iter().filter(is_judged).map(finding).collect()
}
