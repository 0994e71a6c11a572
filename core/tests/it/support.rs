use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::time::Duration;

use image::{ImageFormat, RgbImage, RgbaImage};
use sidelight_core::embedded_graphics::pixelcolor::Rgb888;
use sidelight_core::embedded_graphics::prelude::*;
use sidelight_core::{Format, Frame, Loader, Profile, Renderer, Scene, Value, Values};

pub(crate) fn data(json: &str) -> Values {
    match Value::from_json(json).unwrap() {
        Value::Map(values) => values,
        other => panic!("not an object: {other:?}"),
    }
}

/// A scene from its fields. It may use `v` and `w`.
pub(crate) fn scene(fields: &str) -> Scene {
    Loader::new().names(["v", "w"]).parse("scene.ron", &format!("Scene({fields})")).unwrap()
}

pub(crate) fn renderer(widgets: &str, width: u32, height: u32, format: Format) -> Renderer {
    Renderer::new(scene(&format!("widgets: [{widgets}]")), Profile::new(width, height, format))
}

pub(crate) fn show(renderer: &mut Renderer, json: &str) -> Frame {
    renderer.update(&data(json));
    renderer.render(Duration::ZERO).clone()
}

/// Widgets on 100x60 in full colour.
pub(crate) fn picture(widgets: &str, json: &str) -> Frame {
    show(&mut renderer(widgets, 100, 60, Format::Rgb888), json)
}

pub(crate) fn lit(frame: &Frame) -> usize {
    frame.colors().filter(|color| *color != Rgb888::BLACK).count()
}

pub(crate) fn ascii(frame: &Frame) -> Vec<String> {
    let row = |y| (0..frame.width()).map(|x| if frame.color(x, y) == Rgb888::BLACK { '.' } else { '#' }).collect();
    (0..frame.height()).map(row).collect()
}

pub(crate) fn encoded(image: &RgbaImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    match format {
        ImageFormat::Jpeg => image::DynamicImage::from(image.clone()).to_rgb8().write_to(&mut bytes, format).unwrap(),
        _ => image.write_to(&mut bytes, format).unwrap(),
    }
    bytes.into_inner()
}

/// A 4x4 GIF whose frames are these greys, 100 ms each.
pub(crate) fn animation(greys: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let frames = greys.iter().map(|&grey| {
        let image = RgbaImage::from_pixel(4, 4, [grey, grey, grey, 255].into());
        image::Frame::from_parts(image, 0, 0, image::Delay::from_numer_denom_ms(100, 1))
    });
    image::codecs::gif::GifEncoder::new(&mut bytes).encode_frames(frames).unwrap();
    bytes
}

pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub(crate) fn is_blessing() -> bool {
    std::env::var_os("SIDELIGHT_BLESS").is_some()
}

/// Compares a frame, enlarged, with a picture in the docs. Rounding differs a little between math libraries.
pub(crate) fn assert_matches_reference(frame: &Frame, zoom: u32, path: &Path) {
    let drawn = RgbImage::from_fn(frame.width() * zoom, frame.height() * zoom, |x, y| {
        let color = frame.color(x / zoom, y / zoom);
        [color.r(), color.g(), color.b()].into()
    });
    if is_blessing() {
        use image::codecs::png::{CompressionType, FilterType, PngEncoder};
        let file = std::fs::File::create(path).unwrap();
        return drawn
            .write_with_encoder(PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::Adaptive))
            .unwrap();
    }
    let reference = image::open(path).unwrap().to_rgb8();
    if reference.dimensions() != drawn.dimensions()
        || reference.iter().zip(drawn.iter()).any(|(a, b)| a.abs_diff(*b) > 1)
    {
        drawn.save(path.with_extension("new.png")).unwrap();
        panic!("{} differs: see the .new.png beside it, and accept it with SIDELIGHT_BLESS=1", path.display());
    }
}
