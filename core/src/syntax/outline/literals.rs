//! Numbers and strings. `ron` decodes them; their extent and their mistakes are found here.

use super::{Outline, PATH_HELP, Parsed, is_word};
use crate::syntax::{Form, Str};

impl Outline<'_> {
    pub(super) fn number(&mut self) -> Parsed<Form> {
        let start = self.at;
        let written = self.take_while(|c| is_word(c) || matches!(c, '.' | '-' | '+' | '%'));
        let number = ron::from_str::<f64>(written).or_else(|_| ron::from_str::<i64>(written).map(|n| n as f64));
        match number {
            Ok(number) => Ok(Form::Number(number)),
            Err(_) => self.fail(
                start,
                self.at,
                format!("`{written}` is not a number"),
                format!("put it in quotes: \"{written}\""),
            ),
        }
    }

    pub(super) fn string(&mut self) -> Parsed<Str> {
        let start = self.at;
        self.at += 1;
        let mut anchors = vec![(0, self.at as u32)];
        let mut text = String::new();
        let mut runs_over = false;
        loop {
            let plain = self.take_while(|c| c != '"' && c != '\\');
            runs_over |= plain.contains('\n');
            text.push_str(plain);
            match self.peek() {
                Some('"') => break,
                Some(_) => text.push_str(&self.escape()?),
                None => {
                    runs_over = true;
                    break;
                }
            }
            anchors.push((text.len() as u32, self.at as u32));
        }
        let ends_well = self.peek().is_some() && {
            self.at += 1;
            self.rest().trim_start().starts_with([',', ')', ']', '}', ':', '/']) && !self.rest().starts_with(['{', ':'])
        };
        if runs_over && !ends_well {
            let first_line = self.text[start..self.at].lines().next().unwrap_or_default();
            if let Some(at) = first_line.find(['”', '“']) {
                self.at = start + at;
                return self.unexpected("a quote");
            }
            if let Some(at) = first_line.rfind("\\\"") {
                return self.fail(start + at, start + at + 2, "this backslash hides the closing quote", PATH_HELP);
            }
            self.suspect.get_or_insert(start);
        }
        Ok(Str { text, span: self.span(start), anchors })
    }

    fn escape(&mut self) -> Parsed<String> {
        let rest = self.rest();
        let length = match rest.as_bytes() {
            [_, b'u', b'{', ..] => rest.bytes().take(10).position(|b| b == b'}').map_or(2, |at| at + 1),
            [_, b'x', ..] => 4,
            _ => 2,
        };
        let written = &rest[..rest.ceil_char_boundary(length)];
        let Ok(decoded) = ron::from_str(&format!("\"{written}\"")) else {
            let shown = &rest[..rest.ceil_char_boundary(2)];
            return self.fail(
                self.at,
                self.at + shown.len(),
                format!("a backslash starts an escape, and `{shown}` is not one"),
                PATH_HELP,
            );
        };
        self.at += written.len();
        Ok(decoded)
    }

    pub(super) fn raw_string(&mut self) -> Parsed<Str> {
        let start = self.at;
        self.at += 1;
        let ending = format!("\"{}", self.take_while(|c| c == '#'));
        self.at += 1;
        let Some(length) = self.rest().find(&ending) else {
            return self.fail(
                start,
                self.at,
                "this text is missing its closing quote",
                format!("add `{ending}` where it ends"),
            );
        };
        let (text, anchors) = (self.rest()[..length].to_owned(), vec![(0, self.at as u32)]);
        self.at += length + ending.len();
        Ok(Str { text, span: self.span(start), anchors })
    }
}
