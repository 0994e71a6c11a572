//! Lines through points, with round ends and joins.

use std::cell::Cell;

use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::{DrawTarget, Drawable, GrayColor, Pixel, PointsIter};
use embedded_graphics::primitives::Line;

use super::area::floor;
use super::{Area, GAP, Point};

pub(super) struct Stroke<'a> {
    pub points: &'a [Point],
    pub width: f32,
    pub is_crisp: bool,
}

/// From the first up to the second.
type Columns = (i32, i32);

thread_local! {
    /// Coverage, all zero between uses, and each row's touched columns.
    static SPARE: Cell<(Vec<u8>, Vec<Columns>)> = Cell::default();
}

impl Stroke<'_> {
    /// A point with a gap on both sides is a segment of no length.
    fn segments(&self) -> impl Iterator<Item = (Point, Point)> {
        let at = |index: usize| self.points.get(index).copied().filter(|point| *point != GAP);
        (0..self.points.len()).filter_map(move |index| match (at(index.wrapping_sub(1)), at(index)?, at(index + 1)) {
            (_, from, Some(to)) => Some((from, to)),
            (None, alone, None) => Some((alone, alone)),
            _ => None,
        })
    }

    /// A thresholded hairline has doubled pixels at its steps; embedded-graphics' line has none.
    fn draw_hairline<D: DrawTarget<Color = Gray8>>(&self, area: Area, target: &mut D) -> Result<(), D::Error> {
        let pixel = |[x, y]: Point| embedded_graphics::prelude::Point::new(floor(x), floor(y));
        let mut seen = self.segments().filter(|(from, to)| Area::around([*from, *to], 1.0).overlaps(area));
        seen.try_for_each(|(from, to)| {
            // A styled line squares its length, which overflows.
            target.draw_iter(Line::new(pixel(from), pixel(to)).points().map(|point| Pixel(point, Gray8::WHITE)))
        })
    }

    /// Each pixel takes the most that any segment covers of it, so joins are not painted twice.
    fn accumulate(&self, area: Area, covered: &mut [u8], touched: &mut [Columns]) {
        let (reach, strength) = (self.width.max(1.0) / 2.0 + 0.5, self.width.min(1.0) * 255.0);
        for ([ax, ay], [bx, by]) in self.segments() {
            let (dx, dy) = (bx - ax, by - ay);
            let (length_squared, left, right) = (dx * dx + dy * dy, ax.min(bx), ax.max(bx));
            let inverse = if length_squared > 1e-6 { 1.0 / length_squared } else { 0.0 };
            // Along a row, the band around a slanted line is this wide on each side.
            let (run, spread) =
                if dy.abs() > 0.01 { (dx / dy, reach * length_squared.sqrt() / dy.abs()) } else { (0.0, 1e7) };
            let first = |edge: f32| floor(edge + 0.5);
            for y in first(ay.min(by) - reach).max(area.y0)..first(ay.max(by) + reach).min(area.y1) {
                let py = y as f32 + 0.5 - ay;
                let crossing = ax + py * run;
                let from = first((crossing - spread).max(left - reach)).max(area.x0);
                let to = first((crossing + spread).min(right + reach)).min(area.x1);
                if from >= to {
                    continue;
                }
                let row = (y - area.y0) as usize;
                touched[row] = (touched[row].0.min(from), touched[row].1.max(to));
                let cells = &mut covered[row * area.width() as usize + (from - area.x0) as usize..];
                for (cell, x) in cells.iter_mut().zip(from..to) {
                    let px = x as f32 + 0.5 - ax;
                    let along = ((px * dx + py * dy) * inverse).clamp(0.0, 1.0);
                    let distance = ((px - along * dx).powi(2) + (py - along * dy).powi(2)).sqrt();
                    *cell = (*cell).max(((reach - distance).min(1.0) * strength + 0.5) as u8);
                }
            }
        }
    }
}

impl Drawable for Stroke<'_> {
    type Color = Gray8;
    type Output = ();

    fn draw<D: DrawTarget<Color = Gray8>>(&self, target: &mut D) -> Result<(), D::Error> {
        /// embedded-graphics walks a line from its start, however little of it shows.
        const NEAR: Area = Area::new(-10_000, -10_000, 20_000, 20_000);
        let area = Area::from(target.bounding_box());
        if self.is_crisp && self.width <= 1.0 && NEAR.contains(Area::around(self.points.iter().copied(), 1.0)) {
            return self.draw_hairline(area, target);
        }
        let (mut covered, mut touched) = SPARE.take();
        covered.resize(covered.len().max(area.pixels()), 0);
        touched.clear();
        touched.resize(area.height() as usize, (i32::MAX, i32::MIN));
        self.accumulate(area, &mut covered, &mut touched);
        for ((y, cells), &(from, to)) in area.rows().zip(covered.chunks_mut(area.width().max(1) as usize)).zip(&touched)
        {
            if from < to {
                let cells = &mut cells[(from - area.x0) as usize..(to - area.x0) as usize];
                target.fill_contiguous(&Area::span(y, from..to), cells.iter().map(|&cell| Gray8::new(cell)))?;
                cells.fill(0);
            }
        }
        SPARE.set((covered, touched));
        Ok(())
    }
}
