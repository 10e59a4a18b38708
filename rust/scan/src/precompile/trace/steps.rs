//! Cuts one reading of a file into steps.

use rustc_hash::FxHashMap;

use super::{Code, Event, Qualifier, Step, text::Text};
use crate::precompile::names::{Mention, Note, Placed};

/// The text tells all but the includes. Those are in `recorded`.
pub fn own_steps(text: &Text, mut recorded: Vec<(u32, Event)>, notes: &[Placed]) -> Vec<Step> {
    recorded.retain(|(_, event)| matches!(event, Event::Include { .. }));
    recorded.extend(text.events.iter().cloned().chain([(u32::MAX, Event::None)]));
    recorded.sort_by_key(|(offset, _)| *offset);
    let mut steps = Vec::from_iter(recorded.into_iter().map(|(end, event)| Step { end, code: None, event }));
    let (mut explained, mut blocks) = (Vec::new(), Vec::new());
    let mut members = FxHashMap::<_, Vec<_>>::default();
    for Placed { offset, is_expanded, note, .. } in notes {
        let code = code_at(&mut steps, *offset);
        match note {
            Note::Declares(symbol) => code.declared.push(symbol.clone()),
            Note::Mentions(mention) => code.mentions.push(*mention),
            Note::Explains(word) => {
                explained.push((*offset, *word));
                code.expanded.extend(is_expanded.then_some(*word));
            }
            Note::Block(block) => blocks.push((*offset, *block)),
            Note::Hides(word, bytes) => members.entry(*word).or_default().push(bytes),
            Note::MadeNumber => code.has_made_number = true,
        }
    }
    explained.sort_unstable();
    blocks.sort_by_key(|(start, _)| *start);
    let (mut blocks, mut open) = (blocks.into_iter().peekable(), Vec::new());
    for it in &text.words {
        let code = code_at(&mut steps, it.offset);
        code.words.push(it.word);
        code.stems.extend((!it.is_called).then_some(it.word));
        let classes = || members.get(&it.word).into_iter().flatten();
        let is_member =
            || it.qualifier == Qualifier::None && classes().any(|bytes| bytes.contains(&it.offset));
        if it.qualifier != Qualifier::Class
            && explained.binary_search(&(it.offset, it.word)).is_err()
            && !is_member()
        {
            open.extend(
                std::iter::from_fn(|| blocks.next_if(|(start, _)| *start <= it.offset))
                    .map(|(_, block)| block),
            );
            open.retain(|block| it.offset < block.end);
            code.mentions.push(Mention::unexplained(it, open.last().copied()));
        }
    }
    text.tested.iter().for_each(|(offset, word)| code_at(&mut steps, *offset).tested.push(*word));
    text.conditionals
        .iter()
        .for_each(|(offset, it)| code_at(&mut steps, *offset).conditionals.push(it.clone()));
    for code in steps.iter_mut().filter_map(|step| step.code.as_mut()) {
        distinct(&mut code.words);
        distinct(&mut code.stems);
        distinct(&mut code.tested);
        distinct(&mut code.expanded);
        distinct(&mut code.mentions);
    }
    steps
}

fn code_at(steps: &mut [Step], offset: u32) -> &mut Code {
    steps[steps.partition_point(|step| step.end < offset)].code.get_or_insert_default()
}

/// The text was read whole, so the definitions come from the record.
pub fn standard_steps(text: &Text, recorded: Vec<(u32, Event)>, notes: &[Placed]) -> Vec<Step> {
    let mut words = Vec::from_iter(text.words.iter().map(|it| it.word));
    words.extend(text.tested.iter().map(|(_, word)| word));
    words.extend(text.conditionals.iter().flat_map(|(_, conditional)| &conditional.words));
    let mut undefined = Vec::new();
    for (offset, event) in &text.events {
        match event {
            Event::Define(definition) => {
                words.extend(definition.body.iter().map(|it| it.word).chain([definition.name]))
            }
            Event::Undefine(name) => {
                words.push(*name);
                undefined.push((*offset, event.clone()));
            }
            _ => {}
        }
    }
    distinct(&mut words);
    let symbol = |placed: &Placed| match &placed.note {
        Note::Declares(symbol) => Some(symbol.clone()),
        _ => None,
    };
    let code = Code { words, declared: notes.iter().filter_map(symbol).collect(), ..Code::default() };
    let steps = undefined.into_iter().chain(recorded).map(|(end, event)| Step { end, code: None, event });
    [Step { code: Some(code.into()), ..Step::default() }].into_iter().chain(steps).collect()
}

fn distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
