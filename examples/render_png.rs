//! Renders a scene to a PNG file, with the renderer alone.
//!
//!     cargo run --example render_png -- weather.png

use std::error::Error;
use std::fs::File;
use std::time::Duration;

use sidelight_core::{Format, Loader, Profile, Renderer, Values};

const SCENE: &str = r##"Scene(background: "#0b0e14", widgets: [
    Gauge(
        at: (10, 10), size: (140, 140), value: "outside", range: (-10, 40), cap: Round, track: "#273043",
        color: [(-10, "skyblue"), (30, "orange")], blend: true,
        children: [Text(text: "{outside}°C", font_size: 24)],
    ),
])"##;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).map_or_else(|| std::env::temp_dir().join("weather.png"), Into::into);
    let values = Values::new().with("outside", 21.5);
    let scene = Loader::new().values_like(&values).parse("weather.ron", SCENE)?;
    let mut renderer = Renderer::new(scene, Profile::new(160, 160, Format::Rgb888));
    renderer.update(&values);
    let frame = renderer.render(Duration::ZERO);

    let mut encoder = png::Encoder::new(File::create(&path)?, frame.width(), frame.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&frame.to_rgb())?;
    println!("wrote {}", path.display());
    Ok(())
}
