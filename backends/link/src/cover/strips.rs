//! The cheapest way to cut an area into parallel strips.

use crate::Changes;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Axis {
    #[default]
    Columns,
    Rows,
}

/// Where strips may end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Cuts {
    #[default]
    Anywhere,
    /// Only where a whole column or row is unchanged.
    AtGaps,
}

/// A rectangle that is not empty. `right` and `bottom` lie just outside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Patch {
    pub(super) left: u32,
    pub(super) top: u32,
    pub(super) right: u32,
    pub(super) bottom: u32,
}

impl Patch {
    pub(super) fn area(self) -> u64 {
        u64::from(self.right - self.left) * u64::from(self.bottom - self.top)
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    pub(super) fn with(self, other: Self) -> Self {
        let (left, top) = (self.left.min(other.left), self.top.min(other.top));
        Self { left, top, right: self.right.max(other.right), bottom: self.bottom.max(other.bottom) }
    }

    fn transposed(self) -> Self {
        Self { left: self.top, top: self.left, right: self.bottom, bottom: self.right }
    }

    /// Cut across its longer side, which is at least 2.
    pub(super) fn halves(self) -> [Self; 2] {
        if self.right - self.left < self.bottom - self.top {
            return self.transposed().halves().map(Self::transposed);
        }
        let middle = self.left.midpoint(self.right);
        [Self { right: middle, ..self }, Self { left: middle, ..self }]
    }

    /// The words of a row that it touches, each with the bits that lie inside it.
    fn words(self) -> impl Iterator<Item = (usize, u64)> {
        (self.left / 64..self.right.div_ceil(64)).map(move |word| {
            let (before, after) = (self.left.saturating_sub(word * 64), (word * 64 + 64).saturating_sub(self.right));
            (word as usize, u64::MAX << before & u64::MAX >> after)
        })
    }

    /// How many of its pixels changed.
    pub(super) fn count(self, changes: &Changes) -> u64 {
        let down =
            |(word, mask): (usize, u64)| changes.column(word, self.top..self.bottom).map(move |bits| bits & mask);
        self.words().flat_map(down).map(|bits| u64::from(bits.count_ones())).sum()
    }

    /// The smallest box round the changes in one of its rows.
    fn row(self, changes: &Changes, y: u32) -> Option<Self> {
        let (row, mut left, mut right) = (changes.row(y), u32::MAX, 0);
        for (word, mask) in self.words() {
            if let bits @ 1.. = row[word] & mask {
                left = left.min(word as u32 * 64 + bits.trailing_zeros());
                right = word as u32 * 64 + bits.ilog2() + 1;
            }
        }
        (left < right).then_some(Self { left, top: y, right, bottom: y + 1 })
    }

    /// The smallest box round its changes.
    pub(super) fn tightened(self, changes: &Changes) -> Option<Self> {
        (self.top..self.bottom).filter_map(|y| self.row(changes, y)).reduce(Self::with)
    }
}

/// The dynamic programme and its buffers. Rows are planned as transposed columns.
#[derive(Debug, Default)]
pub(super) struct Strips {
    axis: Axis,
    cuts: Cuts,
    /// Runs of columns whose changes start and end in the same rows. No cut inside one can pay.
    slices: Vec<Patch>,
    /// For the first `n` slices: their least cost, and the slice that their last strip starts with.
    best: Vec<(u64, usize)>,
}

impl Strips {
    /// The least cost of the changes in `patch` as strips, each trimmed to its own changes.
    pub(super) fn plan(&mut self, changes: &Changes, patch: Patch, axis: Axis, cuts: Cuts, overhead: u64) -> u64 {
        (self.axis, self.cuts) = (axis, cuts);
        self.slices.clear();
        match axis {
            Axis::Columns => self.slice_columns(changes, patch),
            Axis::Rows => {
                let rows = (patch.top..patch.bottom).filter_map(|y| patch.row(changes, y));
                rows.for_each(|row| self.add(row.transposed()));
            }
        }
        self.best.clear();
        self.best.push((0, 0));
        for (end, last) in self.slices.iter().enumerate() {
            let (mut top, mut bottom, mut least, mut least_start) = (last.top, last.bottom, u64::MAX, end);
            for (start, (slice, before)) in self.slices[..=end].iter().zip(&self.best).enumerate().rev() {
                (top, bottom) = (top.min(slice.top), bottom.max(slice.bottom));
                let cost = before.0 + u64::from(last.right - slice.left) * u64::from(bottom - top);
                // A longer strip saves one overhead at most, so it cannot catch up from here.
                if cost >= least.saturating_add(overhead) {
                    break;
                }
                if cost <= least {
                    (least, least_start) = (cost, start);
                }
            }
            self.best.push((least + overhead, least_start));
        }
        self.best[self.slices.len()].0
    }

    /// The strips of the last plan.
    pub(super) fn append_to(&self, out: &mut Vec<Patch>) {
        let mut end = self.slices.len();
        while let start = self.best[end].1
            && let Some(strip) = self.slices[start..end].iter().copied().reduce(Patch::with)
        {
            out.push(if self.axis == Axis::Rows { strip.transposed() } else { strip });
            end = start;
        }
    }

    fn add(&mut self, slice: Patch) {
        match self.slices.last_mut() {
            Some(last) if (last.right, last.top, last.bottom) == (slice.left, slice.top, slice.bottom) => {
                last.right = slice.right;
            }
            Some(last) if self.cuts == Cuts::AtGaps && last.right == slice.left => *last = last.with(slice),
            _ => self.slices.push(slice),
        }
    }

    fn slice_columns(&mut self, changes: &Changes, patch: Patch) {
        let (mut tops, mut bottoms) = ([0; 64], [0; 64]);
        for (word, mask) in patch.words() {
            let rows = || changes.column(word, patch.top..patch.bottom).zip(patch.top..patch.bottom);
            let used = first_rows(rows(), mask, &mut tops);
            first_rows(rows().rev(), used, &mut bottoms);
            for bit in set_bits(used) {
                let left = (word * 64 + bit) as u32;
                self.add(Patch { left, top: tops[bit], right: left + 1, bottom: bottoms[bit] + 1 });
            }
        }
    }
}

/// Notes the first row in which each of the `wanted` bits is set, and gives those that ever are.
fn first_rows(rows: impl Iterator<Item = (u64, u32)>, wanted: u64, found: &mut [u32; 64]) -> u64 {
    let mut unseen = wanted;
    for (bits, y) in rows {
        set_bits(bits & unseen).for_each(|bit| found[bit] = y);
        unseen &= !bits;
        if unseen == 0 {
            break;
        }
    }
    wanted & !unseen
}

fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize % 64)?;
        bits &= bits - 1;
        Some(bit)
    })
}
