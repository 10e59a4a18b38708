//! A Code Quality report, which GitLab shows in a merge request.

use std::io::{self, Write};

use modscan_rules::Severity;
use rustc_hash::FxHashMap;
use serde_json::json;

use crate::{Findings, Streamed, item::Item, source::Sources, write_json};

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let (mut sources, mut seen) =
        (Sources::new(findings.index, findings.root), FxHashMap::<_, u32>::default());
    let map = modscan_config::locate(findings.root)
        .and_then(|file| modscan_base::paths::relative(&file, findings.root));
    let map = map.unwrap_or_else(|| modscan_config::FILE_NAME.to_owned());
    let issues = findings.items().into_iter().map(|item| {
        // GitLab drops an issue that has no place.
        let region = item.region(&mut sources).unwrap_or_else(|| sources.line_of_file(&map, 1));
        // It calls an issue new if the target branch lacks its fingerprint, so that must outlast an edit elsewhere.
        let code = match item {
            Item::Finding(finding) => {
                sources.excerpt(finding.location).map(|it| it.text.split_whitespace().collect())
            }
            Item::Notice(_) => None::<String>,
        };
        let key = modscan_base::fingerprint(
            format!("{:?}", (item.name(), &region.path, item.message(), code)).as_bytes(),
        );
        let earlier = seen.entry(key).and_modify(|count| *count += 1).or_default();
        let severity = match item {
            Item::Notice(notice) if notice.is_trouble() => "blocker",
            _ if item.severity() == Severity::Error => "major",
            _ => "minor",
        };
        json!({
            "description": item.message(),
            "check_name": item.name(),
            "fingerprint": format!("{:032x}", key.wrapping_add(u128::from(*earlier))),
            "severity": severity,
            "location": {"path": region.path, "lines": {"begin": region.line}},
        })
    });
    write_json(&Streamed(issues.into()), out)
}
