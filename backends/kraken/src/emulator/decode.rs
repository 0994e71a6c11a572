//! Uploaded bytes to pictures.

use embedded_graphics::prelude::Size;
use sidelight_core::{Format, Frame};

/// The picture in a transfer of some type, or `None` if it is not exactly one screen.
pub(super) fn decode(kind: u8, bytes: &[u8], side: usize) -> Option<Frame> {
    let size = Size::new_equal(side as u32);
    let (format, step) = match kind {
        // The cooler plays a GIF itself; here it is black.
        1 => return bytes.starts_with(b"GIF8").then(|| Frame::new(size, Format::Rgb888)),
        2 => (Format::Rgb888, 4),
        6 => (Format::Rgb565, 2),
        8 => return q565(bytes, side),
        9 => (Format::Rgb888, 3),
        _ => return None,
    };
    if bytes.len() != side * side * step {
        return None;
    }
    let mut frame = Frame::new(size, format);
    let (pixels, mut index) = (frame.bytes_mut(), 0);
    if kind == 2 {
        pixels.copy_from_slice(bytes);
    }
    while index < side * side {
        let at = index * step;
        match kind {
            2 => pixels[at + 3] = 0,
            6 => (pixels[at], pixels[at + 1]) = (bytes[at + 1], bytes[at]),
            _ => {
                (pixels[index * 4], pixels[index * 4 + 1], pixels[index * 4 + 2]) =
                    (bytes[at + 2], bytes[at + 1], bytes[at])
            }
        }
        index += 1;
    }
    Some(frame)
}

fn q565(stream: &[u8], side: usize) -> Option<Frame> {
    let sides = [(side % 256) as u8, (side / 256) as u8].repeat(2);
    let mut operations = stream.strip_prefix(b"q565")?.strip_prefix(&sides[..])?.iter().copied();
    let mut frame = Frame::new(Size::new_equal(side as u32), Format::Rgb565);
    let mut rest = frame.bytes_mut().as_chunks_mut::<2>().0;
    let (mut pixel, mut table) = (0u16, [0u16; 64]);
    loop {
        let mut count = 1;
        match operations.next()? {
            index @ 0x00..=0x3F => pixel = table[usize::from(index)],
            step @ 0x40..=0x7F => {
                let moved = |unit: u16, range: u16, field: u8| {
                    (pixel / unit % range + range + u16::from(field % 4) - 2) % range * unit
                };
                pixel = moved(2048, 32, step / 16) + moved(32, 64, step / 4) + moved(1, 32, step);
            }
            0x80..=0xBF => return None,
            run @ 0xC0..=0xFD => count += usize::from(run - 0xC0),
            0xFE => {
                pixel = u16::from_le_bytes([operations.next()?, operations.next()?]);
                table[usize::from((pixel % 256 + pixel / 256) % 64)] = pixel;
            }
            0xFF => return (rest.is_empty() && operations.next().is_none()).then_some(frame),
        }
        rest.split_off_mut(..count)?.fill(pixel.to_le_bytes());
    }
}
