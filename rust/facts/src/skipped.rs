//! The bytes of a file that the preprocessor left out.

use std::ops::Range;

use crate::Skipped;

impl Skipped {
    /// What each of a number of `readings` left out. `ranges` are those of all, and none overlaps another of its own reading.
    pub fn in_all(readings: usize, ranges: impl IntoIterator<Item = Range<u32>>) -> Skipped {
        let mut steps =
            Vec::from_iter(ranges.into_iter().flat_map(|bytes| [(bytes.start, 1), (bytes.end, -1)]));
        steps.sort_unstable();
        let (mut bounds, mut depth) = (Vec::new(), 0);
        for same in steps.chunk_by(|a, b| a.0 == b.0) {
            depth += same.iter().map(|(_, step)| step).sum::<isize>();
            if (depth >= readings as isize) != (bounds.len() % 2 == 1) {
                bounds.push(same[0].0);
            }
        }
        Skipped { bounds }
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> {
        self.bounds.chunks_exact(2).map(|pair| pair[0]..pair[1])
    }

    pub fn contains(&self, offset: u32) -> bool {
        self.bounds.partition_point(|bound| *bound <= offset) % 2 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_every_reading_left_out_counts() {
        let skipped = Skipped::in_all(2, [0..10, 20..30, 30..40, 5..25, 28..50]);
        assert_eq!(Vec::from_iter(skipped.ranges()), [5..10, 20..25, 28..40]);
        assert_eq!([4, 5, 10, 30].map(|offset| skipped.contains(offset)), [false, true, false, true]);
    }
}
