//! Just enough of a terminal to see what the display drew.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::decode_png;

pub(crate) type Pixels = HashMap<(usize, usize), [u8; 3]>;

fn numbers(text: &str) -> Vec<usize> {
    text.split(';').filter_map(|number| number.parse().ok()).collect()
}

/// The pixels that some output leaves, on a terminal whose cells have this size.
pub(crate) fn play(mut output: &str, cell: (usize, usize)) -> Pixels {
    let (mut pixels, mut at, mut colors, mut base64) = (Pixels::new(), (0, 0), [[0; 3]; 2], String::new());
    let paste = |pixels: &mut Pixels, at: (usize, usize), base64: &str| {
        let (width, rgb) = decode_png(&BASE64_STANDARD.decode(base64).unwrap());
        pixels.extend(rgb.as_chunks().0.iter().enumerate().map(|(i, &c)| ((at.0 + i % width, at.1 + i / width), c)));
    };
    while let Some(first) = output.chars().next() {
        let body;
        if let Some(rest) = output.strip_prefix("\x1b[") {
            let end = rest.find(|c: char| c.is_ascii_alphabetic()).unwrap();
            match (&rest[end..=end], &numbers(&rest[..end])[..]) {
                ("H", &[row, column]) => at = ((column - 1) * cell.0, (row - 1) * cell.1),
                ("m", &[code, 2, r, g, b]) => colors[usize::from(code == 48)] = [r as u8, g as u8, b as u8],
                ("J", _) => pixels.clear(),
                _ => {}
            }
            output = &rest[end + 1..];
        } else if let Some(rest) = output.strip_prefix("\x1b_G") {
            (body, output) = rest.split_once("\x1b\\").unwrap();
            if let Some((keys, chunk)) = body.split_once(';').filter(|_| !body.contains("a=q")) {
                assert!(chunk.len() <= 4096);
                base64.push_str(chunk);
                if keys.contains("m=0") {
                    paste(&mut pixels, at, &std::mem::take(&mut base64));
                }
            }
        } else if let Some(rest) = output.strip_prefix("\x1b]1337;File=") {
            (body, output) = rest.split_once('\x07').unwrap();
            paste(&mut pixels, at, body.split_once(':').unwrap().1);
        } else if let Some(rest) = output.strip_prefix("\x1bP0;1q") {
            (body, output) = rest.split_once("\x1b\\").unwrap();
            sixel(body, at, &mut pixels);
        } else if first == '\x1b' {
            output = &output[2..];
        } else {
            pixels.extend([(at, colors[usize::from(first != '▀')]), ((at.0, at.1 + 1), colors[1])]);
            (at.0, output) = (at.0 + 1, &output[first.len_utf8()..]);
        }
    }
    pixels
}

fn sixel(mut body: &str, (left, mut y): (usize, usize), pixels: &mut Pixels) {
    let (mut palette, mut color, mut x, mut repeat) = ([[0; 3]; 256], 0, left, 1);
    while let Some(command) = body.bytes().next() {
        let rest = body[1..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match (command, &numbers(&body[1..body.len() - rest.len()])[..]) {
            (b'"', _) => {}
            (b'#', &[place, 2, r, g, b]) => palette[place] = [r, g, b].map(|percent| (percent * 255 / 100) as u8),
            (b'#', &[place]) => color = place,
            (b'!', &[count]) => repeat = count,
            (b'$', _) => x = left,
            (b'-', _) => (x, y) = (left, y + 6),
            _ => {
                for _ in 0..std::mem::replace(&mut repeat, 1) {
                    pixels.extend(
                        (0..6).filter(|bit| (command - b'?') >> bit & 1 == 1).map(|bit| ((x, y + bit), palette[color])),
                    );
                    x += 1;
                }
            }
        }
        body = rest;
    }
}
