//! Draws a program's own values on another crate's `DrawTarget`. Any display driver takes its place.
//!
//!     cargo run --example draw_target

use std::error::Error;

use embedded_graphics_framebuf::FrameBuf;
use sidelight_core::embedded_graphics::pixelcolor::BinaryColor;
use sidelight_core::{Loader, Renderer, Values};

#[derive(serde::Serialize)]
struct Printer {
    job: &'static str,
    progress: f32,
}

const SCENE: &str = r#"Scene(font: "6x10", widgets: [
    Text(text: "{job} {progress}%"),
    Bar(at: (0, 11), value: "progress", track: "dimgray"),
])"#;

fn main() -> Result<(), Box<dyn Error>> {
    let mut pixels = [BinaryColor::Off; 64 * 16];
    let mut display = FrameBuf::new(&mut pixels, 64, 16);

    let values = Values::from_serialize(&Printer { job: "Vase", progress: 62.0 })?;
    let scene = Loader::new().values_like(&values).parse("printer.ron", SCENE)?;
    let mut renderer = Renderer::for_target(scene, &display);
    renderer.update(&values);
    renderer.draw(&mut display)?;

    for row in pixels.chunks(64) {
        println!("{}", row.iter().map(|pixel| if pixel.is_on() { '█' } else { ' ' }).collect::<String>());
    }
    Ok(())
}
