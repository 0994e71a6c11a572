//! Measures runs many pixels at a time.

use wide::bytemuck::pod_read_unaligned;
use wide::{u8x16, u8x64};

/// A bit for each of 64 pixels that differs from the next.
#[inline]
pub(super) fn run_ends(pixels: &[u8; 65]) -> u64 {
    !pod_read_unaligned::<u8x64>(&pixels[..64]).simd_eq(pod_read_unaligned::<u8x64>(&pixels[1..])).to_bitmask()
}

/// At least this many runs end within a row.
pub(super) fn run_count(row: &[u8]) -> u16 {
    let blocks = (0..row.len()).step_by(64).filter_map(|start| row[start..].first_chunk());
    blocks.map(|block| run_ends(block).count_ones() as u16).sum()
}

/// How many leading pixels of `a` equal those of `b` after flipping the bits of `flip`.
#[inline(always)]
pub(super) fn matching(a: &[u8], b: &[u8], flip: u8) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    let (a_words, b_words) = (a.as_chunks().0, b.as_chunks().0);
    let mut word = 0;
    while word < a_words.len() {
        if let bits @ 1.. = differing(&a_words[word], &b_words[word], flip) {
            return word * WORD + bits.trailing_zeros() as usize;
        }
        word += 1;
        // A run that has come this far is probably long, and the C library compares with the widest vectors.
        if flip == 0 && word == 4 {
            word += equal_blocks(&a[word * WORD..], &b[word * WORD..]) * (BLOCK / WORD);
        }
    }
    let done = word * WORD;
    done + a[done..].iter().zip(&b[done..]).take_while(|(a, b)| *a ^ *b == flip).count()
}

/// A bit for each pixel that does not match.
#[inline]
fn differing(a: &[u8; WORD], b: &[u8; WORD], flip: u8) -> u16 {
    !(u8x16::from_array(*a) ^ u8x16::from_array(*b)).simd_eq(u8x16::splat(flip)).to_bitmask() as u16
}

pub(super) const WORD: usize = 16;
const BLOCK: usize = 256;

fn equal_blocks(a: &[u8], b: &[u8]) -> usize {
    a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0).take_while(|(a, b)| a == b).count()
}

/// How many leading pixels have this level.
#[inline]
pub(super) fn solid(pixels: &[u8], level: u8) -> usize {
    match pixels {
        [first, rest @ ..] if *first == level => 1 + matching(rest, pixels, 0),
        _ => 0,
    }
}

/// How many trailing pixels of two equally long rows are the same.
pub(super) fn matching_tail(a: &[u8], b: &[u8]) -> usize {
    let mut done = 0;
    for (a, b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
        if let bits @ 1.. = differing(a, b, 0) {
            return done + bits.leading_zeros() as usize;
        }
        done += WORD;
    }
    done + a.iter().rev().zip(b.iter().rev()).skip(done).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_found_at_every_position() {
        for length in [1, 15, 16, 17, 64, 320, 700] {
            for at in 0..length {
                let (plain, mut marked) = (vec![1; length], vec![1; length]);
                marked[at] = 2;
                assert_eq!(matching(&plain, &marked, 0), at);
                assert_eq!(matching(&vec![2; length], &marked, 3), at);
                assert_eq!(solid(&marked, 1), at);
                assert_eq!(matching_tail(&plain, &marked), length - at - 1);
                assert_eq!(solid(&plain, 1), length);
            }
        }
    }
}
