//! From a source's bytes to a value.

use sidelight_core::{Error, Value, text};

/// JSON if it is JSON, else a number if it is one, else trimmed text.
pub(super) fn reading(bytes: &[u8]) -> Result<Value, Error> {
    let text = match std::str::from_utf8(bytes) {
        // Fixed-size buffers and device-tree files end in zeros, which would pass for UTF-16 after one character.
        Ok(text) if !text.trim_end_matches('\0').contains('\0') => text.into(),
        _ => text::decode(bytes)
            .map_err(|cause| Error::data(format!("cannot read it as text: {cause}")).with_help("write it as UTF-8"))?,
    };
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}');
    Ok(Value::from_json(text).ok().or_else(|| number(text).map(Value::from)).unwrap_or_else(|| text.into()))
}

fn number(text: &str) -> Option<f64> {
    const LONGEST: usize = 400;
    if text.len() > LONGEST {
        return None;
    }
    let text = text.replace('\u{2212}', "-");
    let Some((whole, fraction)) = text.split_once(',') else { return text.parse().ok() };
    let digits = whole.trim_start_matches(['-', '+']);
    let could_be_thousands = (1..=3).contains(&digits.len()) && !digits.starts_with('0') && fraction.len() == 3;
    let is_decimal = !digits.is_empty() && fraction.starts_with(|c: char| c.is_ascii_digit());
    if could_be_thousands && fraction.bytes().all(|byte| byte.is_ascii_digit()) || !is_decimal {
        return None;
    }
    format!("{whole}.{fraction}").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Value {
        reading(text.as_bytes()).unwrap()
    }

    #[test]
    fn numbers_as_people_write_them() {
        let numbers = [
            ("42,5", 42.5),
            ("-0,125", -0.125),
            ("1234,567", 1234.567),
            ("1,2345", 1.2345),
            ("1,5e3", 1500.0),
            ("+7", 7.0),
            ("007", 7.0),
            (".5", 0.5),
            ("\u{2212}3", -3.0),
            ("\u{a0}5\0\0\0", 5.0),
            ("5\0", 5.0),
        ];
        for (text, number) in numbers {
            assert_eq!(read(text), Value::from(number), "{text}");
        }
    }

    #[test]
    fn what_is_unclear_stays_text() {
        for text in
            ["1,234", "-12,345", "1,234,567", "1,234.5", "1.234,5", "1, 2", "5,", ",5", "12 apples", "{oops", ""]
        {
            assert_eq!(read(text), Value::from(text));
        }
    }

    #[test]
    fn what_is_not_finite_is_missing() {
        for text in ["NaN", "-inf", "1e999", "null"] {
            assert_eq!(read(text), Value::Missing, "{text}");
        }
    }

    #[test]
    fn no_bytes_cause_a_panic() {
        let mut random = fastrand::Rng::with_seed(5);
        let alphabet = b"0123,.-+e\0\n\xFF\xFE\xC3\xA9[{\"";
        for _ in 0..5000 {
            let bytes: Vec<u8> = (0..random.usize(..9)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            if let Ok(Value::Number(number)) = reading(&bytes) {
                assert!(number.is_finite());
            }
        }
        assert!(reading(&b"[".repeat(100_000)).unwrap().as_text().is_some());
    }
}
