//! `privacy-report`.

use serde_json::json;

use crate::{ENGINE, SHAPES, each, json, named, scanned, text};

#[test]
fn every_function_struct_and_field_gets_a_verdict() {
    let project = scanned(ENGINE);
    let expected = "\
Functions of txn
  helper: private
  txn_commit: used by meta
  txn_forgotten: private, unused

Structs and classes of txn
  txn (TXN): used by meta
    TXN::flags: private
    TXN::id: used by meta
    TXN::spare: private, unused
    TXN::log: private
    TXN::row: used by meta
    TXN::column: private

2 of 3 functions (66.7%) are private
0 of 0 macros are private
0 of 1 structs (0.0%) are private
4 of 6 fields (66.7%) are private
";
    assert_eq!(text(&project, "privacy_report txn"), expected);

    let report = json(&project, "privacy-report log --ignore wti_*");
    assert_eq!(each(&report["functions"], "name"), ["log_write"]);
    assert_eq!(named(&report["structs"], "LSN")["fields"][0]["used_by"], json!(["txn"]));
    assert_eq!(report["summary"]["fields"], json!({"private": 4, "total": 6, "percent": 66.7}));
}

#[test]
fn what_is_public_for_no_one_is_listed_once() {
    let report = json(&scanned(SHAPES), "privacy-report geo");
    let names = each(&report["needlessly_public"], "name");
    let has = |end: &str| names.iter().any(|name| name.ends_with(end));
    for listed in ["::Spiral", "Shape::Fill", "Shape::corners", "Polygon::Corner"] {
        assert!(has(listed), "{listed} is not in {names:?}");
    }
    for unlisted in ["::turns", "::kNone", "v2::Shape", "::area", "::id", "::~Shape", "::secret", "::_id"] {
        assert!(!has(unlisted), "{unlisted} is in {names:?}");
    }
}
