//! RON files as a tree in which every node keeps its span.

mod fields;
mod outline;
mod report;
mod source;

pub(crate) use fields::Fields;
pub(crate) use report::{Report, parse_duration, suggest};
pub(crate) use source::{SourceFile, Span};

/// A string literal, decoded.
#[derive(Clone, Debug)]
pub(crate) struct Str {
    pub text: String,
    /// With the quotes.
    pub span: Span,
    /// Offsets in `text` and in the file that match: the start, and the end of each escape.
    anchors: Vec<(u32, u32)>,
}

impl Str {
    /// Where a part of the decoded text stands in the file.
    pub(crate) fn span_of(&self, start: usize, end: usize) -> Span {
        let place = |offset: usize| {
            let after = self.anchors.partition_point(|anchor| anchor.0 as usize <= offset);
            let (decoded, written) = self.anchors[after - 1];
            (written + offset as u32 - decoded).min(self.span.end)
        };
        Span { start: place(start), end: place(end), ..self.span }
    }
}

/// A bare name: a field's, a widget's or a choice's.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(f64),
    Bool(bool),
    Str(Box<Str>),
    Word(Box<Word>),
    /// `[a, b]`
    List(Vec<Node>),
    /// `(a, b)` or `Name(a, b)`
    Tuple(Option<Box<Word>>, Vec<Node>),
    /// `(field: a)` or `Name(field: a)`, also with no fields
    Struct(Option<Box<Word>>, Vec<(Word, Node)>),
    /// `{key: a}`
    Map(Vec<(Node, Node)>),
}

impl Node {
    /// The items of a list or a plain tuple, which users mix up freely.
    pub(crate) fn items(&self) -> Option<&[Node]> {
        match &self.form {
            Form::List(items) | Form::Tuple(None, items) => Some(items),
            _ => None,
        }
    }

    pub(crate) fn as_str(&self) -> Option<&Str> {
        match &self.form {
            Form::Str(literal) => Some(literal),
            _ => None,
        }
    }

    /// The `Name` of `Name`, `Name(a)` or `Name(field: a)`.
    pub(crate) fn name(&self) -> Option<&Word> {
        match &self.form {
            Form::Word(name) | Form::Tuple(Some(name), _) | Form::Struct(Some(name), _) => Some(name),
            _ => None,
        }
    }

    /// What was written, for "found ...".
    pub(crate) fn describe(&self) -> String {
        match &self.form {
            Form::Number(_) => "a number".into(),
            Form::Bool(flag) => format!("`{flag}`"),
            Form::Str(_) => "text in quotes".into(),
            Form::Word(word) => format!("the bare word `{}`", word.text),
            Form::List(items) => format!("a list of {}", items.len()),
            Form::Tuple(Some(name), _) | Form::Struct(Some(name), _) => format!("`{}(...)`", name.text),
            Form::Tuple(None, items) => format!("{} in parentheses", items.len()),
            Form::Struct(None, _) => "fields in parentheses".into(),
            Form::Map(_) => "a map in braces".into(),
        }
    }
}
