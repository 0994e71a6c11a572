//! Image decoding. The content decides the format, never the file's extension.

use std::convert::Infallible;
use std::io::Cursor;
use std::time::Duration;

use embedded_graphics::image::Image;
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};

use crate::{Error, limits};

/// A decoded image. It has at least one frame, and its frames are of one size, never empty.
pub(crate) struct Picture {
    pub id: u64,
    /// Each frame, and when it ends within one loop.
    frames: Vec<(RgbaImage, Duration)>,
}

impl Picture {
    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let decode = || match image::guess_format(bytes) {
            Ok(ImageFormat::Gif) => animation(bytes),
            Ok(format @ (ImageFormat::Bmp | ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP)) => {
                Ok(vec![(still(bytes, format)?, Duration::ZERO)])
            }
            _ => Err(Error::data("it is not a BMP, PNG, JPEG, WebP or GIF image").with_help("convert it to PNG")),
        };
        // The decoders are other people's, and a damaged file must not take a dashboard down.
        let frames = std::panic::catch_unwind(decode).unwrap_or_else(|_| Err(damaged("its data is inconsistent")))?;
        if frames.first().is_none_or(|(image, _)| image.is_empty()) {
            return Err(damaged("it has no pixels"));
        }
        Ok(Self { id: super::fresh_id(), frames })
    }

    pub(crate) fn size(&self) -> [f32; 2] {
        [self.frames[0].0.width() as f32, self.frames[0].0.height() as f32]
    }

    pub(crate) fn pixels(&self) -> usize {
        self.frames.len() * self.frames[0].0.len() / 4
    }

    pub(crate) fn frame(&self, index: usize) -> &RgbaImage {
        &self.frames[index].0
    }

    /// The frame to show, and when the next one is due.
    pub(crate) fn frame_at(&self, elapsed: Duration) -> (usize, Option<Duration>) {
        let [_, .., (_, length)] = self.frames.as_slice() else { return (0, None) };
        let within = Duration::from_nanos((elapsed.as_nanos() % length.as_nanos()) as u64);
        let index = self.frames.partition_point(|(_, end)| *end <= within);
        (index, Some((elapsed - within).saturating_add(self.frames[index].1)))
    }
}

fn damaged(cause: impl ToString) -> Error {
    Error::data(format!("it is damaged or cut short ({})", cause.to_string().trim()))
        .with_help("save it again from an image editor")
}

fn within_limit(width: u32, height: u32, frames: u64) -> Result<(), Error> {
    if (u64::from(width) * u64::from(height)).saturating_mul(frames) <= limits::IMAGE_PIXELS {
        return Ok(());
    }
    let frames = if frames > 1 { format!(" in {frames} frames or more") } else { String::new() };
    Err(Error::limit(format!("{width}x{height}{frames} is past the limit of 64 megapixels"))
        .with_help("scale it down to the display's size"))
}

fn still(bytes: &[u8], format: ImageFormat) -> Result<RgbaImage, Error> {
    let field = |at: usize| bytes.get(at..at + 4).map_or(0, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]));
    // The decoders refuse a huge header in their own words, or allocate for it.
    match format {
        ImageFormat::Png => within_limit(field(16).swap_bytes(), field(20).swap_bytes(), 1)?,
        ImageFormat::Bmp if field(14) >= 40 => within_limit(field(18), (field(22) as i32).unsigned_abs(), 1)?,
        _ => {}
    }
    // tinybmp miscolours bit fields and 16-bit pixels, and refuses OS/2 headers.
    let (is_plain, depth) = (format == ImageFormat::Bmp && field(14) >= 40 && field(30) <= 2, field(28) & 0xFFFF);
    if is_plain
        && matches!(depth, 1 | 4 | 8 | 24)
        && let Ok(bmp) = tinybmp::Bmp::<Rgb888>::from_slice(bytes)
    {
        let mut sheet = Sheet(RgbaImage::new(bmp.size().width, bmp.size().height));
        let Ok(()) = Image::new(&bmp, Point::zero()).draw(&mut sheet);
        return Ok(sheet.0);
    }
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    within_limit(width, height, 1)?;
    let orientation = decoder.orientation();
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    if let Ok(orientation) = orientation {
        image.apply_orientation(orientation);
    }
    Ok(image.into_rgba8())
}

fn animation(bytes: &[u8]) -> Result<Vec<(RgbaImage, Duration)>, Error> {
    // Count the frames first, without decoding them.
    let mut options = gif::DecodeOptions::new();
    options.skip_frame_decoding(true);
    let mut counter = options.read_info(bytes).map_err(damaged)?;
    let (width, height, mut count) = (counter.width().into(), counter.height().into(), 0);
    within_limit(width, height, 1)?;
    while let Some(frame) = counter.read_next_frame().map_err(damaged)? {
        count += 1;
        within_limit(u32::from(frame.width).max(width), u32::from(frame.height).max(height), count)?;
    }
    let mut end = Duration::ZERO;
    let frames = GifDecoder::new(Cursor::new(bytes)).map_err(damaged)?.into_frames().map(|frame| {
        let frame = frame.map_err(damaged)?;
        let delay = Duration::from(frame.delay());
        // As in browsers, a delay under 20 ms means 100 ms.
        end += if delay < Duration::from_millis(20) { Duration::from_millis(100) } else { delay };
        Ok((frame.into_buffer(), end))
    });
    frames.collect()
}

/// What tinybmp draws on. Its `pixels()` would flip rows and garble run lengths.
struct Sheet(RgbaImage);

impl OriginDimensions for Sheet {
    fn size(&self) -> Size {
        Size::new(self.0.width(), self.0.height())
    }
}

impl DrawTarget for Sheet {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(point, color) in pixels {
            if let Some(pixel) = self.0.get_pixel_mut_checked(point.x as u32, point.y as u32) {
                pixel.0 = [color.r(), color.g(), color.b(), 255];
            }
        }
        Ok(())
    }
}
