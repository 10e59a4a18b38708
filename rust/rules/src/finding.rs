//! What a rule reports.

use modscan_config::{Rule, Severity};
use modscan_index::{DeclId, ExternalUse, Location, ModuleId, Use};

/// One violation or warning. Findings sort by location.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub location: Location,
    pub rule: Rule,
    /// That of its rule, unless an exception lowers it.
    pub severity: Severity,
    /// The module at fault.
    pub module: ModuleId,
    /// The declaration that is used or marked. None for an external, and for a bad mark that is on none.
    pub decl: Option<DeclId>,
    /// What is used of an outside library.
    pub external: Option<Box<ExternalUse>>,
    /// Every use that it stands for. A macro or a template is reported once, however many bring it about.
    pub uses: Vec<Use>,
    /// For a cycle, a user and an owner for each of its edges.
    pub edges: Vec<(ModuleId, ModuleId)>,
    /// One line.
    pub message: String,
    /// Other places that explain it: the declaration and why it has its level, the expansion or
    /// instantiation, the other edges of a cycle.
    pub notes: Vec<Note>,
    /// The ways out, one sentence each.
    pub help: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub location: Location,
    pub text: String,
}

impl Finding {
    /// One that stands for no use.
    pub(crate) fn new(rule: Rule, location: Location, module: ModuleId, message: String) -> Self {
        let (decl, external, uses, edges, notes, help) = Default::default();
        Finding {
            location,
            rule,
            severity: rule.severity(),
            module,
            decl,
            external,
            uses,
            edges,
            message,
            notes,
            help,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
