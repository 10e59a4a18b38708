//! Filters and sorts declarations with jq expressions.
//!
//! An expression may loop for ever, overflow the stack or halt. So the browser runs it in a process of its
//! own, which calls [`serve`].

use std::io::{self, BufRead, Read, Write};

use anyhow::Result;
use jaq_core::{
    Compiler, Ctx, ValT, Vars,
    data::JustLut,
    load::{self, Arena, File, Loader},
};
use jaq_json::Val;
use serde::{Deserialize, Serialize};

use crate::model::{DeclId, Model};

/// Two expressions, each applied to one declaration at a time. An empty one does nothing.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Query {
    pub filter: String,
    pub sort: String,
}

/// What a query makes of a model. The default leaves it as it is.
#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Selection {
    /// By declaration.
    kept: Vec<bool>,
    order: Option<Vec<u32>>,
}

impl Selection {
    pub(crate) fn keeps(&self, id: DeclId) -> bool {
        self.kept.get(id.0 as usize).is_none_or(|is_kept| *is_kept)
    }

    pub(crate) fn order(&self) -> Option<impl Iterator<Item = DeclId>> {
        Some(self.order.as_ref()?.iter().copied().map(DeclId))
    }
}

/// Writes what [`serve`] reads.
pub fn write_request(query: &Query, model: &Model, out: impl Write) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer(&mut out, query)?;
    writeln!(out)?;
    model.ids().try_for_each(|id| out.write_all(model.json(id).as_bytes()))?;
    out.flush()
}

/// Answers the request on stdin with a `Result<Selection, String>` in JSON on stdout.
pub fn serve() -> Result<()> {
    let mut input = io::stdin().lock();
    let mut line = String::new();
    input.read_line(&mut line)?;
    let answer = evaluate(&serde_json::from_str(&line)?, input);
    Ok(serde_json::to_writer(io::BufWriter::new(modscan_base::stdout()), &answer)?)
}

/// Applies `query` to the JSON values of `decls`, which are in the order of the model.
pub fn evaluate(query: &Query, mut decls: impl Read) -> Result<Selection, String> {
    let (filter, sort) = (compile(&query.filter)?, compile(&query.sort)?);
    let mut text = Vec::new();
    decls.read_to_end(&mut text).map_err(|error| error.to_string())?;
    let (mut kept, mut keys) = (Vec::new(), Vec::new());
    for (id, decl) in jaq_json::read::parse_many(&text).enumerate() {
        let decl = decl.map_err(|error| error.to_string())?;
        // Any true output keeps it, so `.kind == "X"` and `select(.kind == "X")` both work.
        let is_kept = match &filter {
            Some(filter) => outputs(filter, &decl)?.iter().any(ValT::as_bool),
            None => true,
        };
        kept.push(is_kept);
        if let (true, Some(sort)) = (is_kept, &sort) {
            keys.push((outputs(sort, &decl)?, id as u32));
        }
    }
    keys.sort();
    Ok(Selection { kept, order: sort.map(|_| keys.into_iter().map(|(_, id)| id).collect()) })
}

type Program = jaq_core::Filter<JustLut<Val>>;

fn compile(code: &str) -> Result<Option<Program>, String> {
    if code.trim().is_empty() {
        return Ok(None);
    }
    let arena = Arena::default();
    let loader = Loader::new(jaq_core::defs().chain(jaq_std::defs()).chain(jaq_json::defs()));
    let modules = loader.load(&arena, File { code, path: () }).map_err(|errors| {
        errors.iter().find_map(|(_, error)| syntax_error(error)).unwrap_or("syntax error".to_owned())
    })?;
    let functions = jaq_core::funs().chain(jaq_std::funs()).chain(jaq_json::funs());
    Compiler::default().with_funs(functions).compile(modules).map(Some).map_err(|errors| {
        let undefined = errors.iter().flat_map(|(_, errors)| errors);
        Vec::from_iter(undefined.map(|(name, what)| format!("undefined {} `{name}`", what.as_str())))
            .join("; ")
    })
}

fn syntax_error(error: &load::Error<&str>) -> Option<String> {
    let expected = |what: &str, found: &str| match found {
        "" => format!("expected {what} at the end"),
        _ => format!("expected {what} at `{found}`"),
    };
    match error {
        load::Error::Io(errors) => errors.first().map(|(path, cause)| format!("{path}: {cause}")),
        load::Error::Lex(errors) => errors.first().map(|(what, found)| expected(what.as_str(), found)),
        load::Error::Parse(errors) => errors.first().map(|(what, found)| expected(what.as_str(), found)),
    }
}

fn outputs(program: &Program, decl: &Val) -> Result<Vec<Val>, String> {
    let context = Ctx::<JustLut<Val>>::new(&program.lut, Vars::new([]));
    program.id.run((context, decl.clone())).collect::<Result<_, _>>().map_err(|exception| {
        let cause = exception.get_err().map_or("the expression halted".to_owned(), |error| error.to_string());
        let name = decl.clone().index(&Val::from("display_name".to_owned())).unwrap_or_default();
        format!("{} (in {name})", abridge(&cause))
    })
}

/// An error quotes the value at fault, which can be a whole declaration with all its uses.
fn abridge(text: &str) -> String {
    const KEPT: usize = 60;
    let characters = Vec::from_iter(text.chars());
    match characters.len().checked_sub(KEPT) {
        Some(tail) if tail > KEPT => {
            characters[..KEPT].iter().chain(&['…']).chain(&characters[tail..]).collect()
        }
        _ => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(filter: &str, sort: &str) -> Result<Selection, String> {
        let decls = r#"{"display_name":"a","n":2} {"display_name":"b","n":3} {"display_name":"c","n":1}"#;
        evaluate(&Query { filter: filter.to_owned(), sort: sort.to_owned() }, decls.as_bytes())
    }

    #[test]
    fn condition_and_select_filter_alike() {
        for filter in [".n > 1", "select(.n > 1)", r#".display_name | test("^[ab]")"#] {
            assert_eq!(run(filter, "").unwrap().kept, [true, true, false]);
        }
    }

    #[test]
    fn sort_orders_what_the_filter_keeps() {
        assert_eq!(run("", ".n").unwrap().order.unwrap(), [2, 0, 1]);
        assert_eq!(run(".n > 1", "-.n").unwrap().order.unwrap(), [1, 0]);
    }

    #[test]
    fn errors_say_what_is_wrong() {
        for (filter, error) in [
            ("(.n", "expected closing parenthesis at the end"),
            ("lenght", "undefined filter `lenght`"),
            ("halt", "the expression halted (in \"a\")"),
            (".n[]", "cannot use 2 as iterable (array or object) (in \"a\")"),
        ] {
            assert_eq!(run(filter, "").unwrap_err(), error);
        }
    }
}
