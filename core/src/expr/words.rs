//! Text filters that Jinja has and minijinja lacks.

use super::eval::{Outcome, number, present_number, truth};
use super::filters::plain;
use super::format::write_decimal;
use crate::{Error, Value};

/// Jinja's arguments, with defaults for a small screen: it cuts anywhere, ends in one `…` and allows no leeway.
pub(super) fn truncate(value: &Value, args: &[Value]) -> Outcome {
    let (text, most) = (plain(value), present_number(&args[0])? as usize);
    let (keeps_words, end) = (!args[1].is_missing() && !truth(&args[1]), args[2].as_text().unwrap_or("…"));
    if text.chars().count() <= most.saturating_add(number(&args[3])?.unwrap_or(0.0) as usize) {
        return Ok(text.into());
    }
    let mut kept: String = text.chars().take(most.saturating_sub(end.chars().count())).collect();
    if let Some(space) = kept.rfind(' ').filter(|_| keeps_words) {
        kept.truncate(space);
    }
    Ok((kept + end).into())
}

pub(super) fn center(value: &Value, args: &[Value]) -> Outcome {
    let (text, width) = (plain(value), number(&args[0])?.unwrap_or(80.0) as usize);
    if width > 1000 {
        return Err(Error::limit("the width of `center` is limited to 1000").into());
    }
    let spare = width.saturating_sub(text.chars().count());
    // Python puts an odd space in front when the width is odd.
    let before = spare / 2 + (spare & width & 1);
    Ok((" ".repeat(before) + &text + &" ".repeat(spare - before)).into())
}

pub(super) fn count(value: &Value, _: &[Value]) -> Outcome {
    let words = plain(value).split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).count();
    Ok((words as f64).into())
}

pub(super) fn file_size(value: &Value, args: &[Value]) -> Outcome {
    let (mut amount, is_binary) = (present_number(value)?, truth(&args[0]));
    let (base, units) = if is_binary {
        (1024.0, [" KiB", " MiB", " GiB", " TiB", " PiB", " EiB"])
    } else {
        (1000.0, [" kB", " MB", " GB", " TB", " PB", " EB"])
    };
    let (mut unit, mut decimals) = (if amount == 1.0 { " Byte" } else { " Bytes" }, 0);
    for larger in units {
        if amount >= base {
            (amount, unit, decimals) = (amount / base, larger, 1);
        }
    }
    let mut text = String::new();
    write_decimal(if decimals == 0 { amount.trunc() } else { amount }, Some(decimals), &mut text);
    Ok((text + unit).into())
}
