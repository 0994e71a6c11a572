use std::path::{Path, PathBuf};

use unicode_normalization::{UnicodeNormalization, is_nfc};
use unicode_width::UnicodeWidthStr;

use crate::diagnostic::{Excerpt, Location};
use crate::{Error, text};

/// Bytes of one of a load's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: u32, start: usize, end: usize) -> Self {
        Self { file, start: start as u32, end: end as u32 }
    }
}

/// A user's file as clean text: Unicode, composed accents, `\n` line ends.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let decoded = text::decode(bytes).map_err(|cause| {
            Error::data(format!("cannot read `{}`: {cause}", path.display())).with_help("save it as UTF-8 text")
        })?;
        let mut text = decoded.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        if !text.is_ascii() && !is_nfc(&text) {
            text = text.nfc().collect();
        }
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Ok(Self { path: path.to_owned(), text, line_starts })
    }

    /// What the file's paths are relative to.
    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// Where a line, counted from 1, starts; the end of the text if there is no such line.
    pub(crate) fn line_start(&self, line: usize) -> usize {
        self.line_starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len())
    }

    /// The line's number, its start, and the offset moved to a character's start.
    fn place(&self, offset: u32) -> (usize, usize, usize) {
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, self.line_starts[line - 1], offset)
    }

    pub(crate) fn locate(&self, span: Span) -> Location {
        let [(line, column), (end_line, end_column)] = [span.start, span.end].map(|offset| {
            let (line, start, offset) = self.place(offset);
            (line, self.text[start..offset].chars().count() + 1)
        });
        Location { file: self.path.clone(), line, column, end_line, end_column }
    }

    /// The span's first line, cut down if it is long.
    pub(crate) fn excerpt(&self, span: Span) -> Excerpt {
        const CONTEXT: usize = 120;
        let (line, line_start, start) = self.place(span.start);
        let line_end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        let from = self.text.ceil_char_boundary(start.saturating_sub(CONTEXT)).max(line_start);
        let to = self.text.floor_char_boundary(start + CONTEXT).min(line_end);
        let end = self.place(span.end).2.clamp(start, to);
        let show = |part: &str| text::printable(&part.replace('\t', "    ")).into_owned();
        let cut = |is_cut: bool| if is_cut { "…" } else { "" };
        let before = format!("{}{}", cut(from > line_start), show(&self.text[from..start]));
        let marked = show(&self.text[start..end]);
        Excerpt {
            location: self.locate(span),
            line: format!("{before}{marked}{}{}", show(&self.text[end..to]), cut(to < line_end)),
            indent: before.width(),
            width: marked.width().max(1),
        }
    }
}
