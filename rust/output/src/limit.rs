//! GitHub takes only so many findings. Those that it does not get are counted.

use modscan_rules::Finding;

use crate::summary;

/// The findings that fit, and the rest. Both keep their order, except that past a limit errors come first.
pub struct Limited<'a> {
    pub kept: Vec<&'a Finding>,
    pub rest: Vec<&'a Finding>,
}

impl<'a> Limited<'a> {
    /// Keeps at most `each` errors, as many warnings, and `total` of both.
    pub fn new(findings: &'a [Finding], each: usize, total: usize) -> Self {
        let (mut kept, mut warnings): (Vec<_>, Vec<_>) = findings.iter().partition(|each| each.is_error());
        let mut rest = kept.split_off(kept.len().min(each).min(total));
        rest.extend(warnings.split_off(warnings.len().min(each).min(total - kept.len())));
        kept.extend(warnings);
        Limited { kept: if rest.is_empty() { findings.iter().collect() } else { kept }, rest }
    }

    /// As in `2 errors, 1 warning`.
    pub fn left_out(&self) -> Option<String> {
        (!self.rest.is_empty()).then(|| summary(self.rest.iter().copied()))
    }
}
