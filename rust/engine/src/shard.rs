//! One of the parts into which several machines divide a scan.

use std::str::FromStr;

use crate::database::Source;

/// The `K`th of `N`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(number, count)| number.parse::<u32>().ok().zip(count.parse::<u32>().ok()));
        let valid = numbers.filter(|(number, count)| (1..=*count).contains(number));
        valid
            .map(|(number, count)| Shard { number: number as usize, count: count as usize })
            .ok_or("write K/N, where K is from 1 to N, as in 2/4")
    }
}

impl Shard {
    /// Keeps its own. Each shard has a run of names, as neighbours share their headers, and so what is precompiled.
    pub(crate) fn pick(self, sources: &mut Vec<Source>) {
        sources.sort_by(|a, b| a.name.cmp(&b.name));
        let [start, end] = [self.number - 1, self.number].map(|shards| sources.len() * shards / self.count);
        sources.truncate(end);
        sources.drain(..start);
    }
}
