//! Arcs with a thickness.

use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::{DrawTarget, Drawable};

use super::area::floor;
use super::color::coverage;
use super::{Area, Point};

/// The unit vector at an angle in degrees clockwise from 12 o'clock. Right angles are exact.
pub(crate) fn direction(degrees: f32) -> Point {
    let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
    [sin, -cos].map(|part| if part.abs() < 1e-9 { 0.0 } else { part as f32 })
}

/// The part of a ring from the angle `start` clockwise to `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ring {
    pub center: Point,
    pub outer: f32,
    pub inner: f32,
    pub start: f32,
    pub end: f32,
    pub has_round_caps: bool,
}

impl Ring {
    pub(super) fn bounds(&self) -> Area {
        self.sector(self.start, self.end)
    }

    fn point(&self, angle: f32, radius: f32) -> Point {
        let [dx, dy] = direction(angle);
        [self.center[0] + dx * radius, self.center[1] + dy * radius]
    }

    fn sector(&self, from: f32, to: f32) -> Area {
        let corners = [(from, self.inner), (from, self.outer), (to, self.inner), (to, self.outer)];
        let first = (from / 90.0).ceil();
        let extremes = (0..4u8)
            .map(|turn| (first + f32::from(turn)) * 90.0)
            .filter(|&angle| angle < to)
            .map(|angle| (angle, self.outer));
        let margin = 1.0 + if self.has_round_caps { (self.outer - self.inner) / 2.0 } else { 0.0 };
        let sector =
            Area::around(corners.into_iter().chain(extremes).map(|(angle, radius)| self.point(angle, radius)), margin);
        sector.intersect(Area::around([self.center], self.outer))
    }

    /// Where this differs from a ring in which one end has moved.
    pub(super) fn difference(&self, other: &Self) -> Option<Area> {
        let moved = |a: f32, b: f32| if a == b { Area::default() } else { self.sector(a.min(b), a.max(b)) };
        let is_alike = Self { start: other.start, end: other.end, ..*self } == *other;
        (is_alike && (self.start == other.start || self.end == other.end))
            .then(|| moved(self.start, other.start).union(moved(self.end, other.end)))
    }
}

impl Drawable for Ring {
    type Color = Gray8;
    type Output = ();

    fn draw<D: DrawTarget<Color = Gray8>>(&self, target: &mut D) -> Result<(), D::Error> {
        let area = Area::from(target.bounding_box());
        let (first, last, sweep) = (direction(self.start), direction(self.end), self.end - self.start);
        let (middle, half) = ((self.outer + self.inner) / 2.0, (self.outer - self.inner) / 2.0);
        let unit = |share: f32| share.clamp(0.0, 1.0);
        let share = |x: f32, y: f32| {
            let distance = (x * x + y * y).sqrt();
            let band = unit(self.outer - distance + 0.5)
                - if self.inner > 0.0 { unit(self.inner - distance + 0.5) } else { 0.0 };
            if sweep >= 360.0 {
                return band;
            }
            // How far inside each end's line the pixel is, and whether it is on the ring's side of the centre.
            let (past_start, before_end) = (first[0] * y - first[1] * x, last[1] * x - last[0] * y);
            let (faces_start, faces_end) = (first[0] * x + first[1] * y > 0.0, last[0] * x + last[1] * y > 0.0);
            let is_within = match sweep > 180.0 {
                true => past_start > 0.0 || before_end > 0.0 || (sweep > 300.0 && !faces_start),
                false => past_start > 0.0 && before_end > 0.0 && (sweep > 60.0 || faces_start),
            };
            if self.has_round_caps {
                let cap = |[dx, dy]: Point| half + 0.5 - ((x - dx * middle).powi(2) + (y - dy * middle).powi(2)).sqrt();
                return if is_within { band } else { cap(first).max(cap(last)).min(band) };
            }
            band * match (faces_start && past_start.abs() < 0.5, faces_end && before_end.abs() < 0.5) {
                (true, true) => unit(past_start + before_end + f32::from(sweep > 180.0)),
                (true, false) => past_start + 0.5,
                (false, true) => before_end + 0.5,
                (false, false) => f32::from(is_within),
            }
        };
        for y in area.rows() {
            let dy = y as f32 + 0.5 - self.center[1];
            let reach = |radius: f32| (radius.max(0.0).powi(2) - dy * dy).max(0.0).sqrt();
            let (outer, hollow, cx) = (reach(self.outer + 1.0), reach(self.inner - 1.5), self.center[0]);
            let left_end = floor(cx - hollow) + 1;
            for (from, to) in [(floor(cx - outer), left_end), (floor(cx + hollow).max(left_end), floor(cx + outer) + 1)]
            {
                let columns = from.max(area.x0)..to.min(area.x1);
                if !columns.is_empty() {
                    let shares = columns.clone().map(|x| coverage(share(x as f32 + 0.5 - cx, dy)));
                    target.fill_contiguous(&Area::span(y, columns), shares)?;
                }
            }
        }
        Ok(())
    }
}
