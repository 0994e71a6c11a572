use std::cell::Cell;
use std::ops::Range;

use super::Area;
use super::color::blend;
use super::lanes::LANES;

/// The abstract surface: one tile of the upright picture, in full colour.
///
/// The top byte of each pixel tells reduction how a palette should show it.
#[derive(Default)]
pub(super) struct Canvas {
    area: Area,
    /// With room for a whole block of lanes at the last pixel.
    pixels: Vec<u32>,
    /// What lay under each open layer.
    backdrops: Vec<u32>,
    /// A brush's buffer.
    pub coverage: Vec<u8>,
}

thread_local! {
    static SPARE: Cell<Canvas> = Cell::default();
}

impl Canvas {
    /// Lends this thread's canvas, so that no frame allocates one.
    pub(super) fn borrow(paint: impl FnOnce(&mut Self)) {
        let mut canvas = SPARE.take();
        paint(&mut canvas);
        SPARE.set(canvas);
    }

    /// The pixels are stale until they are painted over.
    pub(super) fn move_to(&mut self, area: Area) {
        self.area = area;
        if self.pixels.len() < area.pixels() + LANES {
            self.pixels.resize(area.pixels() + LANES, 0);
        }
    }

    pub(super) fn area(&self) -> Area {
        self.area
    }

    fn indexes(&self, y: i32, columns: Range<i32>) -> Range<usize> {
        let start = ((y - self.area.y0) * self.area.width() + columns.start - self.area.x0) as usize;
        start..start + columns.len()
    }

    pub(super) fn row(&self, y: i32) -> &[u32] {
        &self.pixels[self.indexes(y, self.area.x0..self.area.x1)]
    }

    /// Remembers what is in an area, before a layer is painted over it.
    pub(super) fn start_layer(&mut self, area: Area) {
        let area = area.intersect(self.area);
        for y in area.rows() {
            let indexes = self.indexes(y, area.x0..area.x1);
            self.backdrops.extend_from_slice(&self.pixels[indexes]);
        }
    }

    /// Fades the area back towards what it held when the layer started.
    pub(super) fn end_layer(&mut self, area: Area, opacity: u8) {
        let area = area.intersect(self.area);
        let start = self.backdrops.len() - area.pixels();
        for (y, backdrop) in area.rows().zip(self.backdrops[start..].chunks(area.width() as usize)) {
            let indexes = self.indexes(y, area.x0..area.x1);
            self.pixels[indexes]
                .iter_mut()
                .zip(backdrop)
                .for_each(|(pixel, under)| *pixel = blend(*under, *pixel, opacity));
        }
        self.backdrops.truncate(start);
    }

    /// Copies the first row to the rest, since the C library has the widest vectors.
    pub(super) fn fill(&mut self, area: Area, pixel: u32) {
        let first = self.indexes(area.y0, area.x0..area.x1);
        self.pixels[first.clone()].fill(pixel);
        for y in area.rows().skip(1) {
            let start = self.indexes(y, area.x0..area.x1).start;
            self.pixels.copy_within(first.clone(), start);
        }
    }

    /// A span in whole blocks. The last may run on past its end, where pixels must be left as they are.
    pub(super) fn blocks(&mut self, y: i32, columns: Range<i32>) -> &mut [[u32; LANES]] {
        let indexes = self.indexes(y, columns);
        self.pixels[indexes.start..indexes.end + LANES - 1].as_chunks_mut().0
    }

    pub(super) fn span_mut(&mut self, y: i32, columns: Range<i32>) -> &mut [u32] {
        let indexes = self.indexes(y, columns);
        &mut self.pixels[indexes]
    }
}
