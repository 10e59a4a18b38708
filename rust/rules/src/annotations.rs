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
    let finding = |bad: &BadMark| Finding {
        location: bad.location,
        rule: if bad.is_warning { Rule::StrayAnnotation } else { Rule::BadAnnotation },
        module: index.module_at(bad.location),
        decl: bad.decl,
        external: None,
        uses: Vec::new(),
        message: match bad.decl {
            Some(decl) => format!("on `{}`: {}", index[decl].display_name, bad.problem),
            None => bad.problem.clone(),
        },
        notes: Vec::new(),
        help: vec![if bad.is_warning { INCLUDE } else { "correct or remove the mark" }.to_owned()],
    };
    index.bad_marks.iter().filter(is_judged).map(finding).collect()
}
