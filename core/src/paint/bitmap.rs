use std::convert::Infallible;

use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;

use super::color::pack;

/// Pixels at their final size, packed, with opacity in the top byte.
#[derive(Debug)]
pub(crate) struct Bitmap {
    pub size: Size,
    pub pixels: Vec<u32>,
    pub is_opaque: bool,
}

impl Bitmap {
    pub(crate) fn transparent(size: Size) -> Self {
        Self { size, pixels: vec![0; size.width as usize * size.height as usize], is_opaque: false }
    }

    /// A row from column `x` on.
    pub(super) fn row(&self, x: i32, y: i32) -> &[u32] {
        let width = self.size.width as usize;
        &self.pixels[y as usize * width..][x as usize..width]
    }
}

/// Bitmaps are cached and shared, so the same picture is the same allocation.
impl PartialEq for Bitmap {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl OriginDimensions for Bitmap {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Bitmap {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(point, color) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.pixels[point.y as usize * self.size.width as usize + point.x as usize] = pack(color) | 0xFF00_0000;
        }
        Ok(())
    }
}
