//! Looks at an expression's text: before parsing for its size, and after a failure for the slip behind it.

use std::ops::Range;

use crate::limits;

/// Counts operators and brackets outside quotes, before the parser recurses over them.
pub(super) fn is_too_involved(source: &str) -> bool {
    let (mut operators, mut depth, mut after_operand) = (0, 0usize, false);
    let (mut previous, mut fresh_number, mut fresh_sign) = (' ', false, false);
    for (_, c) in super::template::unquoted(source) {
        let starts_word = c.is_alphabetic() && !previous.is_alphanumeric() && previous != '_';
        match c {
            '(' | '[' | '{' => {
                depth += 1;
                operators += usize::from(after_operand);
            }
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            // A decimal point or a sign in a list of numbers is no operator.
            '.' if fresh_number => fresh_number = false,
            '-' if !after_operand && !fresh_sign => fresh_sign = true,
            ',' | ':' | '\'' | '"' | '_' => {}
            _ => operators += usize::from(starts_word || c.is_ascii_punctuation()),
        }
        if c.is_ascii_digit() {
            fresh_number |= !after_operand && previous != '.';
            fresh_sign = false;
        }
        if !c.is_whitespace() {
            fresh_number &= c.is_ascii_digit();
            after_operand = c.is_alphanumeric() || ")]}'\"".contains(c);
        }
        previous = c;
        if operators > limits::OPERATORS || depth > limits::NESTING {
            return true;
        }
    }
    false
}

pub(super) fn explain_syntax(source: &str, at: Range<usize>, detail: &str) -> (Range<usize>, String, &'static str) {
    const SLIPS: [(&str, &str, &str); 7] = [
        ("‘", "curly quotes are not read as quotes", "use straight quotes `'`"),
        ("’", "curly quotes are not read as quotes", "use straight quotes `'`"),
        ("“", "curly quotes are not read as quotes", "use straight quotes `'`"),
        ("&&", "`&&` is not an operator", "write `and`"),
        ("||", "`||` is not an operator", "write `or`"),
        ("?", "`?` is not an operator", "write `a if condition else b`"),
        ("{", "unexpected `{` inside an expression", "braces go around the whole expression, or nowhere: \"{a + b}\""),
    ];
    for (offset, _) in super::template::unquoted(source) {
        if let Some((slip, message, help)) = SLIPS.iter().find(|slip| source[offset..].starts_with(slip.0)) {
            return (offset..offset + slip.len(), (*message).into(), help);
        }
    }
    let amount = source.trim_end_matches(|c: char| c.is_alphabetic() || "%° ".contains(c));
    if amount.trim().parse::<f64>().is_ok() {
        let help = "write the number alone: sizes are pixels, angles are degrees, and opacity runs from 0 to 1";
        return (amount.len()..source.trim_end().len(), "this number takes no unit".into(), help);
    }
    if detail.contains("end of input") {
        let end = source.trim_end().len();
        return (end..end, "this expression ends too soon".into(), "add the missing value or closing bracket");
    }
    if detail.contains("end of string") {
        return (at, "this text is missing its closing quote".into(), "add `'` where it ends");
    }
    let help = match source.get(at.start..).and_then(|rest| rest.chars().next()) {
        Some('=') => "compare with `==`",
        Some('!') => "write `not`",
        _ => "an expression looks like `cpu.usage / 2` or `mem.used | bytes`",
    };
    (at, format!("this expression cannot be read: {detail}"), help)
}
