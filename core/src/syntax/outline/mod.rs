//! Finds the shape of a RON file.
//!
//! The `ron` crate decodes the literals and has the last word on what is valid. It gives spans only by parsing
//! each level again, and cannot tell a missing comma from a missing bracket, so one pass here does those two jobs.

mod literals;

use serde::de::IgnoredAny;

use super::{Form, Node, SourceFile, Span, Word};
use crate::{Error, limits};

pub(super) const PATH_HELP: &str = "in a Windows path write `/` for each backslash, or double it: \"C:/icons/cpu.png\"";

/// A widget is a struct in a list, perhaps with doubled parentheses.
const DEEPEST: usize = limits::NESTING * 3 + 16;

type Parsed<T> = Result<T, (Span, Error)>;

pub(super) fn parse(source: &SourceFile, file: u32) -> Parsed<Node> {
    let mut outline = Outline { source, text: &source.text, file, at: 0, open: Vec::new(), suspect: None, structs: 0 };
    let root = outline.document()?;
    if let Err(error) = ron::Options::default().without_recursion_limit().from_str::<IgnoredAny>(&source.text) {
        let (line, column) = (error.span.start.line, error.span.start.col);
        let start = source.line_start(line);
        let at = start + source.text[start..].chars().take(column.saturating_sub(1)).map(char::len_utf8).sum::<usize>();
        return outline.fail(at, at + 1, "this is not valid RON", "look for a stray character here");
    }
    Ok(root)
}

struct Outline<'a> {
    source: &'a SourceFile,
    text: &'a str,
    file: u32,
    at: usize,
    /// Where the brackets that are still open stand.
    open: Vec<usize>,
    /// The first string that runs over a line's end. If anything fails after it, it probably lacks its quote.
    suspect: Option<usize>,
    /// How many `Name(...)` there have been.
    structs: usize,
}

fn closer(opener: u8) -> char {
    match opener {
        b'(' => ')',
        b'[' => ']',
        _ => '}',
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Outline<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn span(&self, start: usize) -> Span {
        Span::new(self.file, start, self.at)
    }

    fn line(&self, at: usize) -> usize {
        self.source.locate(Span::new(self.file, at, at)).line
    }

    fn fail<T>(&self, start: usize, end: usize, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
        Err(match self.suspect {
            Some(quote) => (
                Span::new(self.file, quote, quote + 1),
                Error::data("this text is missing its closing quote").with_help("add `\"` where the text ends"),
            ),
            None => (Span::new(self.file, start, end), Error::data(message).with_help(help)),
        })
    }

    fn eat(&mut self, wanted: char) -> Parsed<bool> {
        self.skip_blanks()?;
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        Ok(found)
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            self.take_while(|c| matches!(c, ' ' | '\t' | '\n' | '\x0b' | '\x0c'));
            if self.rest().starts_with("//") {
                self.take_while(|c| c != '\n');
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Parsed<()> {
        let (start, mut depth) = (self.at, 0);
        loop {
            let (step, change) = match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => (2, 1),
                [b'*', b'/', ..] => (2, -1),
                [] => return self.fail(start, start + 2, "this comment is never closed", "add `*/` where it ends"),
                _ => (1, 0),
            };
            self.at += step;
            depth += change;
            if depth == 0 {
                return Ok(());
            }
        }
    }

    fn document(&mut self) -> Parsed<Node> {
        self.skip_blanks()?;
        while self.rest().starts_with("#![") {
            self.take_while(|c| c != ']');
            self.eat(']')?;
            self.skip_blanks()?;
        }
        if self.peek().is_none() {
            return self.fail(
                0,
                0,
                "the file is empty",
                "a scene is written `Scene(widgets: [...])`, and a configuration `Config(displays: [...])`",
            );
        }
        let root = self.value()?;
        self.skip_blanks()?;
        match self.peek() {
            None => Ok(root),
            Some(c @ (')' | ']' | '}')) => {
                self.fail(self.at, self.at + 1, format!("this closing bracket `{c}` closes nothing"), "remove it")
            }
            Some(_) => {
                let line = self.line(root.span.end as usize);
                let help = format!("the outermost bracket closed on line {line}: remove what follows, or that bracket");
                self.fail(self.at, self.at + 1, "there is more after the end", help)
            }
        }
    }

    fn value(&mut self) -> Parsed<Node> {
        self.skip_blanks()?;
        let start = self.at;
        let is_raw = |rest: &str| rest[1..].trim_start_matches('#').starts_with('"');
        let form = match self.peek() {
            Some('"') => Form::Str(Box::new(self.string()?)),
            Some('r') if is_raw(self.rest()) => Form::Str(Box::new(self.raw_string()?)),
            Some('[') => Form::List(self.sequence(Self::item)?),
            Some('{') => Form::Map(self.sequence(Self::entry)?),
            Some('(') => self.parentheses(None)?,
            Some('0'..='9' | '-' | '+' | '.') => self.number()?,
            Some(c) if is_word(c) => return self.named(),
            _ => return self.unexpected("a value"),
        };
        Ok(Node { form, span: self.span(start) })
    }

    fn word(&mut self) -> Word {
        let start = self.at;
        Word { text: self.take_while(is_word).to_owned(), span: self.span(start) }
    }

    fn named(&mut self) -> Parsed<Node> {
        let (start, word) = (self.at, self.word());
        let end = self.at;
        self.skip_blanks()?;
        let form = if self.peek() == Some('(') {
            // Far past the limit there is no need to read on. The exact count comes after expansion.
            self.structs += usize::from(word.text != "Some");
            if self.structs > 2 * limits::WIDGETS {
                return Err((word.span, limits::too_many_widgets()));
            }
            match self.parentheses(Some(Box::new(word)))? {
                Form::Tuple(Some(name), mut items) if items.len() == 1 => match items.remove(0) {
                    inner if name.text == "Some" => return Ok(inner),
                    Node { form: Form::Struct(None, fields), .. } => Form::Struct(Some(name), fields),
                    inner => Form::Tuple(Some(name), vec![inner]),
                },
                form => form,
            }
        } else {
            self.at = end;
            word.text.parse().map_or_else(|_| Form::Word(Box::new(word)), Form::Bool)
        };
        Ok(Node { form, span: self.span(start) })
    }

    /// Whether `name:` (or the slip `name =`) comes next.
    fn field_follows(&mut self) -> Parsed<bool> {
        let start = self.at;
        self.skip_blanks()?;
        let follows = !self.take_while(is_word).is_empty() && (self.eat(':')? || self.eat('=')?);
        self.at = start;
        Ok(follows)
    }

    fn parentheses(&mut self, name: Option<Box<Word>>) -> Parsed<Form> {
        let start = self.at;
        self.at += 1;
        let has_fields = self.field_follows()? || self.eat(')')?;
        self.at = start;
        Ok(if has_fields {
            Form::Struct(name, self.sequence(Self::field)?)
        } else {
            Form::Tuple(name, self.sequence(Self::item)?)
        })
    }

    fn sequence<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.open.len() == DEEPEST {
            let message = format!("nesting is deeper than the limit of {}", limits::NESTING);
            return self.fail(self.at, self.at + 1, message, "flatten the groups");
        }
        let close = closer(self.text.as_bytes()[self.at]);
        self.open.push(self.at);
        self.at += 1;
        let mut items = Vec::new();
        while !self.eat(close)? {
            if matches!(self.peek(), None | Some(')' | ']' | '}')) {
                return self.unclosed();
            }
            items.push(item(self)?);
            let end = self.at;
            if self.eat(',')? {
                continue;
            }
            match self.peek() {
                None | Some(')' | ']' | '}') => {}
                Some(c) if is_word(c) || "\"([{-".contains(c) => {
                    let touches_quote = self.at == end && self.text[..end].ends_with('"');
                    let help = if touches_quote {
                        "add `,` here, or write a quote inside text as `\\\"` or `'`"
                    } else {
                        "add `,` here"
                    };
                    return self.fail(end, end, "missing comma", help);
                }
                Some(_) => return self.unexpected("a comma"),
            }
        }
        self.open.pop();
        Ok(items)
    }

    /// The innermost bracket should have closed before this point.
    fn unclosed<T>(&self) -> Parsed<T> {
        let start = self.open.last().copied().unwrap_or(0);
        let opener = self.text.as_bytes()[start];
        let (open, close) = (char::from(opener), closer(opener));
        if self.peek().is_none() {
            let message = format!("missing closing bracket: this `{open}` is never closed");
            return self.fail(start, start + 1, message, format!("add `{close}` where it ends"));
        }
        let message = format!("missing closing bracket `{close}` for the `{open}` on line {}", self.line(start));
        self.fail(
            self.at,
            self.at + 1,
            message,
            format!("add `{close}` before this, unless this is one bracket too many"),
        )
    }

    fn item(&mut self) -> Parsed<Node> {
        if self.field_follows()? {
            return self.unclosed();
        }
        self.value()
    }

    fn field(&mut self) -> Parsed<(Word, Node)> {
        let start = self.at;
        if !self.peek().is_some_and(is_word) {
            return self.unexpected("a field name");
        }
        let name = self.word();
        if self.eat(':')? {
            return Ok((name, self.value()?));
        }
        if self.peek() == Some('(') && name.text.starts_with(char::is_uppercase) {
            self.at = start;
            return self.unclosed();
        }
        self.fail(
            start,
            name.span.end as usize,
            format!("missing colon after `{}`", name.text),
            format!("write `{}: value`", name.text),
        )
    }

    fn entry(&mut self) -> Parsed<(Node, Node)> {
        let key = self.value()?;
        if !self.eat(':')? {
            let end = key.span.end as usize;
            return self.fail(end, end, "missing colon", "write each entry as `\"name\": value`");
        }
        Ok((key, self.value()?))
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let Some(c) = self.peek() else {
            return if self.open.is_empty() {
                self.fail(0, 0, "the file ends too soon", "finish it")
            } else {
                self.unclosed()
            };
        };
        let (message, help): (String, _) = match c {
            '“' | '”' | '„' | '‘' | '’' | '«' | '»' => (
                "curly quotes are not read as quotes".into(),
                "use straight quotes `\"`, and turn off smart quotes in the editor",
            ),
            '\'' => ("text needs double quotes".into(), "write \"text\"; single quotes belong inside expressions"),
            '#' => ("unexpected `#`".into(), "put a colour in quotes, like \"#4cc9f0\"; a comment starts with `//`"),
            ';' => (format!("expected {wanted}, found `;`"), "separate items with `,`"),
            '"' => (
                format!("expected {wanted}, found text in quotes"),
                "write `name: value`, with no quotes around the name",
            ),
            '*' | '/' | '+' | '<' | '>' | '|' | '.' | '%' => {
                (format!("expected {wanted}, found `{c}`"), "put an expression in quotes, like \"cpu.usage / 2\"")
            }
            _ if c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}') => {
                (format!("an invisible character (U+{:04X}) stands here", c as u32), "replace it with a plain space")
            }
            _ => (format!("expected {wanted}, found `{c}`"), "remove it, or add what is missing before it"),
        };
        self.fail(self.at, self.at + c.len_utf8(), message, help)
    }
}
