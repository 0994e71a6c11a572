//! Adds a source, a filter and a widget of the program's own to the runtime.
//!
//!     cargo run --example custom_parts -- wind.png

use std::error::Error;

use sidelight::embedded_graphics::pixelcolor::Rgb888;
use sidelight::embedded_graphics::prelude::*;
use sidelight::embedded_graphics::primitives::{PrimitiveStyle, Sector};
use sidelight::{Display, Loader, Runtime, Value, Values};

const SCENE: &str = r#"Scene(size: (160, 64), refresh: "50ms", widgets: [
    Row(padding: 8, gap: 12, align: Center, children: [
        Custom(kind: "vane", size: (48, 48), with: {"bearing": "{wind.bearing}"}),
        Text(text: "{wind.bearing | compass} {wind.speed} m/s"),
    ]),
])"#;

/// A made-up wind that veers with each reading.
fn anemometer() -> impl sidelight::data::Source {
    let mut bearing = 0;
    move || {
        bearing = (bearing + 45) % 360;
        Ok(Values::new().with("bearing", bearing).with("speed", 4.2).into())
    }
}

fn compass(value: &Value, _args: &[Value]) -> Result<Value, sidelight::Error> {
    let bearing = value.as_number().ok_or_else(|| sidelight::Error::data("`compass` needs a number of degrees"))?;
    Ok(["N", "NE", "E", "SE", "S", "SW", "W", "NW"][(bearing.rem_euclid(360.0) / 45.0).round() as usize % 8].into())
}

fn vane(args: &Values, size: Size) -> impl Drawable<Color = Rgb888> + use<> {
    let (bearing, spread) = args.get("bearing").as_number().map_or((0.0, 0.0), |bearing| (bearing as f32, 40.0));
    Sector::new(Point::zero(), size.width.min(size.height), (bearing - 110.0).deg(), spread.deg())
        .into_styled(PrimitiveStyle::with_fill(Rgb888::CSS_SKY_BLUE))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let picture = std::env::args_os().nth(1).map_or_else(|| std::env::temp_dir().join("wind.png"), Into::into);
    let scene = folder.path().join("wind.ron");
    std::fs::write(&scene, SCENE)?;
    Runtime::new()
        .source("wind", anemometer())
        .loader(Loader::new().filter("compass", compass).widget("vane", vane))
        .display(Display::new(format!("png:{}", picture.display()).parse()?).scene(&scene))
        .frames(3)
        .run()?;
    println!("wrote {}", picture.display());
    Ok(())
}
