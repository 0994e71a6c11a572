//! Turns a shape's coverage into colour on the canvas.

use std::convert::Infallible;
use std::ops::Range;

use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;

use super::canvas::Canvas;
use super::color::{RGB, blend, multiply};
use super::palette::{DITHERED, Palette};
use super::{Area, Item, Paint, Panel, Rgba, Tone, dither_565};

/// The canvas as a `DrawTarget`, loaded with one item's paint and held to its bounds.
pub(super) struct Brush<'a> {
    canvas: &'a mut Canvas,
    item: &'a Item,
    panel: &'a Panel,
    area: Area,
    /// The last colour and backdrop given to the palette, and its answer.
    last: Option<((Rgba, u32), [u32; 2])>,
}

impl<'a> Brush<'a> {
    pub(super) fn new(canvas: &'a mut Canvas, item: &'a Item, panel: &'a Panel) -> Self {
        Self { area: item.bounds.intersect(canvas.area()), canvas, item, panel, last: None }
    }

    fn span(&mut self, y: i32, columns: Range<i32>, coverage: impl Iterator<Item = u8>) {
        let item = self.item;
        if let Some(corners) = &item.clip.corners {
            let row = corners.row(y);
            let clipped =
                coverage.zip(columns.clone()).map(|(cover, x)| multiply(cover, (row.coverage(x) * 255.0 + 0.5) as u8));
            return self.lay(y, columns, clipped);
        }
        self.lay(y, columns, coverage);
    }

    fn lay(&mut self, y: i32, columns: Range<i32>, coverage: impl Iterator<Item = u8>) {
        let item = self.item;
        match &item.paint {
            Paint::Solid(color) if self.panel.palette.is_none() => {
                let (packed, alpha) = (color.packed(), color.alpha());
                for (pixel, cover) in self.canvas.span_mut(y, columns).iter_mut().zip(coverage) {
                    if cover != 0 {
                        *pixel = blend(*pixel, packed, multiply(cover, alpha));
                    }
                }
            }
            Paint::Solid(color) => self.lay_colors(y, columns, coverage, |_| *color),
            Paint::Gradient { from, to, slope, offset } => {
                let at = |x: i32| from.mix(*to, slope[0] * x as f32 + slope[1] * y as f32 + offset);
                if slope[0] == 0.0 {
                    let color = at(0);
                    self.lay_colors(y, columns, coverage, |_| color);
                } else {
                    self.lay_colors(y, columns, coverage, at);
                }
            }
            Paint::Image { bitmap, area, opacity } => {
                let row = bitmap.row(0, y - area.y0);
                self.lay_colors(y, columns, coverage, |x| {
                    let [r, g, b, a] = row[(x - area.x0) as usize].to_le_bytes();
                    Rgba([r, g, b, multiply(a, *opacity)])
                });
            }
        }
    }

    fn lay_colors(
        &mut self,
        y: i32,
        columns: Range<i32>,
        coverage: impl Iterator<Item = u8>,
        color_at: impl Fn(i32) -> Rgba,
    ) {
        let (paint, tone) = (&self.item.paint, self.item.tone);
        let pixels = self.canvas.span_mut(y, columns.clone()).iter_mut().zip(columns).zip(coverage);
        let Some(palette) = &self.panel.palette else {
            // Images are dithered once, when they are scaled.
            let is_banded = self.panel.dithers_565 && matches!(paint, Paint::Gradient { .. });
            for ((pixel, x), cover) in pixels.filter(|(_, cover)| *cover != 0) {
                let color = color_at(x);
                let blended = blend(*pixel, color.packed(), multiply(cover, color.alpha()));
                *pixel = if is_banded { dither_565(blended, x, y) } else { blended };
            }
            return;
        };
        let is_smooth = matches!(tone, Tone::Ground | Tone::Surface) && !matches!(paint, Paint::Solid(_));
        let faintest = if matches!(paint, Paint::Image { .. }) && !is_smooth { 64 } else { 1 };
        for ((pixel, x), _) in pixels.filter(|(_, cover)| *cover >= 128) {
            let color = color_at(x);
            if color.alpha() < faintest {
                continue;
            }
            *pixel = match self.last {
                _ if is_smooth => blend(*pixel, color.packed(), color.alpha()) | DITHERED,
                Some((asked, answer)) if asked == (color, *pixel) => answer[Palette::stipple(x, y)],
                _ => self.last.insert(((color, *pixel), palette.lay(color, tone, *pixel))).1[Palette::stipple(x, y)],
            };
        }
    }

    /// Paints whole pixels without looking at each, where the paint allows. Returns whether it did.
    fn flood(&mut self, y: i32, columns: Range<i32>) -> bool {
        let (item, pixels) = (self.item, self.canvas.span_mut(y, columns.clone()));
        match (&item.paint, &self.panel.palette) {
            _ if item.clip.corners.is_some() => return false,
            (Paint::Solid(color), palette)
                if color.alpha() == 255 && (palette.is_none() || item.tone == Tone::Ground) =>
            {
                pixels.fill(color.packed() & RGB);
            }
            (Paint::Image { bitmap, area, opacity: 255 }, _) if bitmap.is_opaque && item.tone == Tone::Surface => {
                // An opaque pixel's top byte is the mark of a dithered one.
                pixels.copy_from_slice(&bitmap.row(columns.start - area.x0, y - area.y0)[..pixels.len()]);
            }
            (Paint::Solid(color), Some(palette)) => {
                let Some(&under) = pixels.first() else { return true };
                let answer = self
                    .last
                    .filter(|last| last.0 == (*color, under))
                    .map_or_else(|| palette.lay(*color, item.tone, under), |last| last.1);
                self.last = Some(((*color, under), answer));
                if answer[0] != answer[1] || pixels.iter().fold(0, |differing, pixel| differing | (pixel ^ under)) != 0
                {
                    return false;
                }
                pixels.fill(answer[0]);
            }
            _ => return false,
        }
        true
    }
}

impl Dimensions for Brush<'_> {
    fn bounding_box(&self) -> Rectangle {
        self.area.into()
    }
}

impl DrawTarget for Brush<'_> {
    type Color = Gray8;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Gray8>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(Point { x, y }, cover) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.span(y, x..x + 1, std::iter::once(cover.luma()));
        }
        Ok(())
    }

    fn fill_contiguous<I: IntoIterator<Item = Gray8>>(
        &mut self,
        rectangle: &Rectangle,
        coverage: I,
    ) -> Result<(), Infallible> {
        let area = Area::from(*rectangle);
        if area.is_empty() || area.height() > 1 || !self.area.contains(area) {
            return self.draw_iter(rectangle.points().zip(coverage).map(|(point, cover)| Pixel(point, cover)));
        }
        self.span(area.y0, area.x0..area.x1, coverage.into_iter().map(|cover| cover.luma()));
        Ok(())
    }

    fn fill_solid(&mut self, rectangle: &Rectangle, cover: Gray8) -> Result<(), Infallible> {
        let area = self.area.intersect((*rectangle).into());
        for y in area.rows().filter(|_| !area.is_empty()) {
            if cover != Gray8::WHITE || !self.flood(y, area.x0..area.x1) {
                self.span(y, area.x0..area.x1, std::iter::repeat(cover.luma()));
            }
        }
        Ok(())
    }
}
