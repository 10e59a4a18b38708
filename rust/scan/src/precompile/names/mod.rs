//! Shows that no declaration which changes places with a piece of code can change what that code means.
//!
//! Only declarations outside classes and functions can change places. One can reach code in two ways:
//!
//! - The code spells its name. Every word of the text is a [`Mention`], whether or not the syntax tree shows it, and
//!   `spelled` refuses any mention of a name whose declarations differ, unless one of its few rules says why that is safe.
//! - The compiler comes to it unasked: it is an operator, a specialization, or a function that a template may call.
//!   `implied` refuses any such declaration that changes places with code which has all of its classes.
//!
//! `repeats` compares the declarations of one entity among themselves. A kind of declaration that `survey` does not know must keep its place among all other code.

mod calls;
mod declarations;
mod implied;
mod mentions;
mod repeats;
mod spelled;
mod survey;
mod table;

use serde::{Deserialize, Serialize};
pub use survey::{Block, Depth, Note, Placed, Survey};
use table::Table;

use super::{
    Refusal,
    macros::Orders,
    trace::{Qualifier, Spelled},
};
use crate::digest::{Digest, Entity, Identity, Space, Word};

/// One declaration.
#[derive(Clone, Serialize, Deserialize)]
pub struct Symbol {
    name: Word,
    entity: Entity,
    /// Where a search finds it.
    space: Space,
    role: Role,
    form: Form,
}

#[derive(Clone, Serialize, Deserialize)]
enum Role {
    /// A type, a variable or the like, which is found by its name alone.
    Name,
    Namespace(Space),
    /// An inline namespace, or the alias of a namespace.
    Qualifier,
    Function(Box<Function>),
    /// The definition of a class.
    Body(Box<Body>),

    /// A specialization or a deduction guide, which changes what the name of a template means. The entity is that
    /// template, if libclang tells it.
    Variant(Vec<Need>),
    /// A using-directive, with the namespace that it names.
    Directive(Space),
    Unknown,
}

/// What it means if an entity is declared more than once.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Form {
    /// Any of the declarations will do.
    Plain,
    /// It matters which come first: it is an alias or has no linkage, or it is the `struct S` of `struct S* p`, which
    /// only names a class that has been declared.
    Ordered,
    /// It may say more than the others: a default argument, an attribute, a value or the length of an array.
    Adding,
    /// A using-declaration.
    Offer,
    /// A friend, which only a call with an object of its class finds.
    Friend,
}

#[derive(Clone, Serialize, Deserialize)]
struct Function {
    /// How many arguments it takes.
    least: u8,
    most: u8,
    needs: Vec<Need>,
    /// One of those classes is of its own namespace, so a call with that finds it from anywhere.
    is_found_by_arguments: bool,
    /// The language or the standard library calls functions of its name.
    is_implied: bool,
    is_operator: bool,
    /// Its USR, if it is first-party. The recorder numbers overloads that share one in their order.
    twin: Option<Identity>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Body {
    /// The class itself, unless it is nested.
    outermost: Entity,
    /// The direct and the indirect ones.
    bases: Vec<Entity>,
    /// The namespaces of those, but for its own. A call with the class looks into them.
    spaces: Vec<Space>,
    /// It has no constructor that converts.
    is_closed: bool,
    /// It changes code that would also compile without it: it has or inherits a conversion function, `&` or `,`.
    is_intrusive: bool,
}

/// A class or an enumeration in the parameters of a function, or in the arguments of a specialization.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Need {
    class: Entity,
    /// It counts only from the definition of the class on.
    is_whole: bool,
    /// No other type converts to the parameter.
    is_closed: bool,
    /// Of the parameter.
    position: u8,
}

/// A search for a name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Mention {
    name: Word,
    scope: Scope,
    found: Found,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Scope {
    /// The name follows this namespace, and is one of its own.
    Within(Space),
    /// The code is in `around`, and what it found is in `home`.
    From {
        around: Space,
        home: Space,
    },
    /// The name follows this word and `::`.
    After(Word),
    Anywhere,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Found {
    One(Entity, Option<Call>),
    /// All functions of the name, for a template or a using-declaration. If they are called without a qualifier, an
    /// instantiation adds those that its arguments find.
    All {
        is_bare_callee: bool,
        is_operator: bool,
    },
    /// The code depends on whether this class is defined.
    Body(Entity),
    /// The syntax tree does not tell. It `is_callee` if it looks like an unqualified call.
    Unexplained {
        is_callee: bool,
        is_in_template: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Call {
    arguments: u8,
    /// Those of further arguments count as the last.
    fits: [Fit; 4],
    /// False if the fits have not been looked at, and are taken to be the worst.
    is_measured: bool,

    /// An argument could lead to a function that is not in scope.
    has_class: bool,
}

/// How an argument of a call fits its parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Fit {
    /// A function that takes another class cannot fit better.
    Direct,
    /// Through a constructor or a conversion function.
    Converted,
    /// It is a null pointer or a list, or goes to `...`, so nearly any parameter could fit as well.
    Any,
}

impl Need {
    /// The position of the class of a friend.
    const HOST: u8 = u8::MAX;

    fn of(class: Entity, is_whole: bool) -> Need {
        Need { class, is_whole, is_closed: true, position: 0 }
    }
}

impl Call {
    fn fit(&self, position: u8) -> Fit {
        if position == Need::HOST {
            Fit::Direct
        } else {
            self.fits[usize::from(position).min(self.fits.len() - 1)]
        }
    }

    fn worst(&self) -> Fit {
        self.fits.into_iter().fold(Fit::Direct, Fit::max)
    }
}

impl Mention {
    /// A word of the text that the syntax tree does not account for. `within` is the declaration that it is part of.
    pub fn unexplained(word: &Spelled, within: Option<Block>) -> Mention {
        let scope = match (word.qualifier, within) {
            (Qualifier::Word(qualifier), _) => Scope::After(qualifier),
            (Qualifier::None, Some(Block { around: Some(around), .. })) => {
                Scope::From { around, home: Space::default() }
            }
            _ => Scope::Anywhere,
        };
        let is_callee = word.is_called && word.qualifier == Qualifier::None;
        let found = Found::Unexplained { is_callee, is_in_template: within.is_some_and(|it| it.is_template) };
        Mention { name: word.word, scope, found }
    }
}

/// The comparisons have one name, as the compiler rewrites each to others.
fn name_of(spelling: &str) -> Word {
    let is_comparison =
        matches!(spelling.strip_prefix("operator"), Some("!=" | "<" | ">" | "<=" | ">=" | "<=>"));
    Word::of(if is_comparison { "operator==" } else { spelling })
}

/// The difference that leaves the fewest layers.
pub fn compare<'t>(orders: &'t Orders<'t>, is_cpp: bool) -> Option<Refusal> {
    let table = Table::of(orders);
    let mut refusals = spelled::refusals(&table);
    refusals.extend(table.by_name.values().filter_map(|namesakes| repeats::compare(&table, namesakes)));
    refusals.extend(implied::refusals(&table, is_cpp));
    refusals.into_iter().min_by_key(|refusal| refusal.depth)
}
