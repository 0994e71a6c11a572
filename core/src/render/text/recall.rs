//! Most texts are the same as in the last frame, and come in the same order, so their letters are kept.

use std::ops::Range;

use super::{Letter, StrikeId};

/// The texts of one frame.
#[derive(Default)]
struct Texts {
    written: String,
    /// Each one's strike, its place in `written`, and its letters.
    entries: Vec<(StrikeId, Range<usize>, Range<usize>)>,
}

#[derive(Default)]
pub(super) struct Recall {
    current: Texts,
    last: Texts,
    last_letters: Vec<Letter>,
}

impl Recall {
    /// Starts a frame: takes the last one's letters, and leaves an empty list.
    pub(super) fn begin(&mut self, letters: &mut Vec<Letter>) {
        std::mem::swap(&mut self.last_letters, letters);
        std::mem::swap(&mut self.last, &mut self.current);
        letters.clear();
        self.current.written.clear();
        self.current.entries.clear();
    }

    /// The letters of this frame's next text, if the last frame had the same in its place.
    pub(super) fn next(&self, strike: StrikeId, text: &str) -> Option<&[Letter]> {
        let (known, written, letters) = self.last.entries.get(self.current.entries.len())?;
        (*known == strike && self.last.written[written.clone()] == *text).then(|| &self.last_letters[letters.clone()])
    }

    pub(super) fn record(&mut self, strike: StrikeId, text: &str, letters: Range<usize>) {
        let Texts { written, entries } = &mut self.current;
        entries.push((strike, written.len()..written.len() + text.len(), letters));
        written.push_str(text);
    }
}
