//! The rules and their severities, by the names that modules.yaml, the baseline and findings have for them.

use crate::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rule {
    Private,
    ParentPrivate,
    FilePrivate,
    ClosedBase,
    UndeclaredDependency,
    Cycle,
    BadAnnotation,
    /// The warning among the `bad-annotation` findings. It shares that rule's name and its entry in [`Rule::ALL`].
    StrayAnnotation,
    UseReplacement,
    NeedsReplacement,
    CurrentlyUsed,
    Layer,
    NotVisible,
    ForbiddenDependency,
    TestOnly,
    OverexposedName,
    ForbiddenReach,
}

impl Rule {
    pub const ALL: [Rule; 16] = [
        Rule::Private,
        Rule::ParentPrivate,
        Rule::FilePrivate,
        Rule::ClosedBase,
        Rule::UndeclaredDependency,
        Rule::Cycle,
        Rule::BadAnnotation,
        Rule::UseReplacement,
        Rule::NeedsReplacement,
        Rule::CurrentlyUsed,
        Rule::Layer,
        Rule::NotVisible,
        Rule::ForbiddenDependency,
        Rule::TestOnly,
        Rule::OverexposedName,
        Rule::ForbiddenReach,
    ];

    pub fn of(limit: Limit) -> Rule {
        match limit {
            Limit::CannotDependOn => Rule::ForbiddenDependency,
            Limit::VisibleTo => Rule::NotVisible,
            Limit::TestOnly => Rule::TestOnly,
            Limit::Layer => Rule::Layer,
            Limit::DependsOn => Rule::UndeclaredDependency,
        }
    }

    /// The name in messages, baselines and SARIF.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// What the rule reports, in one sentence.
    pub fn summary(self) -> &'static str {
        self.describe().1
    }

    /// What to do about it.
    pub fn remedy(self) -> &'static str {
        match self {
            Rule::Private | Rule::ParentPrivate | Rule::FilePrivate => {
                "Use the module's public API, or ask its owners to make the declaration public."
            }
            Rule::ClosedBase => "Hold the class as a member, or ask its owners to mark it as open.",
            Rule::UndeclaredDependency => "Remove the use, or add the module to depends_on in modules.yaml.",
            Rule::Layer | Rule::NotVisible | Rule::ForbiddenDependency | Rule::TestOnly => {
                "Remove the use, move the code to a module that may make it, or change the rule in modules.yaml."
            }
            Rule::ForbiddenReach => "Remove one of the uses on the path that the finding shows.",
            Rule::OverexposedName => "Give it a name that promises only the uses that it has.",
            Rule::Cycle => "Remove one of the dependencies. `modscan explain-cycle` shows the cheapest.",
            Rule::BadAnnotation | Rule::StrayAnnotation => "Correct the mark as the message says.",
            Rule::UseReplacement => "Use the replacement that the message names.",
            Rule::NeedsReplacement | Rule::CurrentlyUsed => {
                "Give its users another API, and then make it private."
            }
        }
    }

    /// That of its findings, unless an exception lowers it.
    pub fn severity(self) -> Severity {
        match self {
            Rule::StrayAnnotation | Rule::UseReplacement | Rule::NeedsReplacement | Rule::CurrentlyUsed => {
                Severity::Warning
            }
            _ => Severity::Error,
        }
    }

    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Rule::Private => ("private", "A private declaration is used outside its module."),
            Rule::ParentPrivate => ("parent-private", "A declaration is used outside its parent module."),
            Rule::FilePrivate => ("file-private", "A declaration is used outside its file family."),
            Rule::ClosedBase => ("closed-base", "A class that is not open is a base outside its module."),
            Rule::UndeclaredDependency => {
                ("undeclared-dependency", "A module uses one that is not in its depends_on.")
            }
            Rule::Layer => ("layer", "A module uses one in a higher layer."),
            Rule::NotVisible => {
                ("not-visible", "A module or an external is used by one that its visible_to does not cover.")
            }
            Rule::ForbiddenDependency => {
                ("forbidden-dependency", "A module uses what its cannot_depend_on covers.")
            }
            Rule::ForbiddenReach => (
                "forbidden-reach",
                "A module comes to one that its cannot_reach covers, directly or through others.",
            ),
            Rule::TestOnly => ("test-only", "A test_only module is used outside tests."),
            Rule::OverexposedName => {
                ("overexposed-name", "A name promises use outside its module or file, and has none.")
            }
            Rule::Cycle => ("cycle", "Top-level modules depend on each other."),
            Rule::BadAnnotation | Rule::StrayAnnotation => {
                ("bad-annotation", "A visibility mark is unknown, misplaced or conflicting.")
            }
            Rule::UseReplacement => ("use-replacement", "A declaration that has a replacement is used."),
            Rule::NeedsReplacement => {
                ("needs-replacement", "A declaration that needs a replacement is used outside its module.")
            }
            Rule::CurrentlyUsed => {
                ("currently-used", "A declaration that should be private is still used outside its module.")
            }
        }
    }
}
