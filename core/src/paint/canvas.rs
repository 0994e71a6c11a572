use std::cell::Cell;
use std::ops::Range;

use super::Area;

/// The abstract surface: one tile of the upright picture, in full colour.
///
/// The top byte of each pixel tells reduction how a palette should show it.
#[derive(Default)]
pub(super) struct Canvas {
    area: Area,
    pixels: Vec<u32>,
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
        if self.pixels.len() < area.pixels() {
            self.pixels.resize(area.pixels(), 0);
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

    pub(super) fn span_mut(&mut self, y: i32, columns: Range<i32>) -> &mut [u32] {
        let indexes = self.indexes(y, columns);
        &mut self.pixels[indexes]
    }
}
