//! Measures runs many pixels at a time.

use wide::bytemuck::pod_read_unaligned;
use wide::u8x64;

/// A bit for each of 64 pixels that differs from the next.
#[inline]
pub(super) fn run_ends(pixels: &[u8; 65]) -> u64 {
    !pod_read_unaligned::<u8x64>(&pixels[..64]).simd_eq(pod_read_unaligned::<u8x64>(&pixels[1..])).to_bitmask()
}

/// How many leading pixels of `a` equal those of `b` after flipping the bits of `flip`.
#[inline]
pub(super) fn matching(a: &[u8], b: &[u8], flip: u8) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    let mask = u128::from_ne_bytes([flip; 16]);
    let (a_words, b_words) = (a.as_chunks::<16>().0, b.as_chunks::<16>().0);
    let mut word = 0;
    while word < a_words.len() {
        let difference = u128::from_le_bytes(a_words[word]) ^ u128::from_le_bytes(b_words[word]) ^ mask;
        if difference != 0 {
            return word * 16 + difference.trailing_zeros() as usize / 8;
        }
        word += 1;
        // A run that has come this far is probably long, and the C library compares with the widest vectors.
        if flip == 0 && word == 4 {
            word += equal_blocks(&a[word * 16..], &b[word * 16..]) * (BLOCK / 16);
        }
    }
    let done = word * 16;
    done + a[done..].iter().zip(&b[done..]).take_while(|(a, b)| *a ^ *b == flip).count()
}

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
    let words = a.as_rchunks::<16>().1.iter().rev().zip(b.as_rchunks::<16>().1.iter().rev());
    let done = 16 * words.take_while(|(a, b)| a == b).count();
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
