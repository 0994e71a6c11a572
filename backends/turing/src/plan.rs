//! The rectangles that bring a screen up to date soonest.

use std::time::Duration;

use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use sidelight_link::{Changes, Cover};

use crate::model::Revision;

const BYTES_PER_MS: u32 = 160;
/// The time that the screen takes to start a rectangle, in bytes.
const START_COST: u32 = 64;
/// A bitmap cannot be interrupted, so none is longer than a 3.5" frame: 1.9 s.
const MOST_PIXELS: u32 = 320 * 480;

pub(crate) struct Planner {
    cover: Cover,
    /// What a rectangle costs beyond its pixels, in pixels.
    overhead: u32,
    bitmaps: Vec<Rectangle>,
}

impl Planner {
    pub(crate) fn new(revision: Revision, bitmap_delay: Duration) -> Self {
        let bytes = match revision {
            Revision::A => 6 + START_COST,
            Revision::B => 10 + START_COST + bitmap_delay.as_millis() as u32 * BYTES_PER_MS,
        };
        Self { cover: Cover::new(bytes / 2), overhead: bytes / 2, bitmaps: Vec::new() }
    }

    pub(crate) fn plan(&mut self, changes: &Changes) -> &[Rectangle] {
        self.bitmaps.clear();
        self.cover.plan(changes).iter().for_each(|&area| self.bitmaps.extend(bands(area)));
        // Bands add overheads that the cover did not count.
        let cost = |area: Rectangle| area.size.width * area.size.height + self.overhead;
        if let Some(bounds) = changes.bounds()
            && bands(bounds).map(cost).sum::<u32>() < self.bitmaps.iter().copied().map(cost).sum()
        {
            self.bitmaps.clear();
            self.bitmaps.extend(bands(bounds));
        }
        &self.bitmaps
    }
}

/// An area as bitmaps that are each short enough.
pub(crate) fn bands(area: Rectangle) -> impl Iterator<Item = Rectangle> {
    let Size { width, height } = area.size;
    let rows = (MOST_PIXELS / width.max(1)).max(1);
    (0..height)
        .step_by(rows as usize)
        .map(move |y| Rectangle::new(area.top_left + Size::new(0, y), Size::new(width, rows.min(height - y))))
}
