//! The pictures in `docs/gallery.md` and the README are what the scenes draw.

use crate::project::{compare, read, run_silently, sandbox, stems};
use crate::support::{Picture, Sandbox};

struct Shot {
    name: &'static str,
    scene: &'static str,
    display: &'static str,
    data: &'static str,
    /// Further arguments to `render`.
    more: &'static str,
    zone: &'static str,
}

const fn shot(name: &'static str, scene: &'static str, display: &'static str) -> Shot {
    Shot { name, scene, display, data: "typical", more: "", zone: "UTC" }
}

const SHOTS: &[Shot] = &[
    shot("system", "system", "png"),
    Shot { data: "extreme", ..shot("system-extreme", "system", "png") },
    Shot { data: "missing", ..shot("system-missing", "system", "png") },
    shot("system-epdiy", "system", "epdiy"),
    shot("system-k8101", "system", "k8101"),
    shot("system-kraken", "system", "kraken"),
    shot("system-turing", "system", "turing"),
    shot("system-usbgraph2", "system", "usbgraph2"),
    shot("system-vbwv1", "system", "vbwv1"),
    shot("turing", "turing", "turing"),
    shot("horizon-day", "horizon", "turing,rotate=90"),
    // A POSIX zone counts westwards, and needs no zone database.
    Shot { zone: "UTC-8", ..shot("horizon-dusk", "horizon", "turing,rotate=90") },
    Shot { zone: "UTC-13", ..shot("horizon-night", "horizon", "turing,rotate=90") },
    shot("kraken", "kraken", "kraken"),
    shot("liquid", "liquid", "kraken"),
    Shot { more: "--frames 8", ..shot("clock", "clock", "kraken") },
    shot("epdiy", "epdiy", "epdiy"),
    Shot { data: "fleet", ..shot("fleet", "fleet", "epdiy") },
    shot("k8101", "k8101", "k8101"),
    shot("pages-clock", "pages", "k8101"),
    Shot { more: "--frames 30", ..shot("pages-load", "pages", "k8101") },
    Shot { more: "--frames 40", ..shot("pages-network", "pages", "k8101") },
    Shot { data: "extreme", ..shot("pages-alert", "pages", "k8101") },
    shot("usbgraph2", "usbgraph2", "usbgraph2"),
    shot("vbwv1", "vbwv1", "vbwv1"),
];

/// The small LCDs are shown at twice their size, on a margin, in the colour of a backlight.
const BACKLIGHTS: &[(&str, &str)] = &[("k8101", "#c4dc8c"), ("usbgraph2", "#ffc266")];

/// Draws into `shot.png`.
fn draw(sandbox: &Sandbox, shot: &Shot) {
    let Shot { scene, display, data, more, zone, .. } = shot;
    let mut command = sandbox.command(&format!(
        "render scenes/{scene}.ron -o shot.png --display {display} --data scenes/data/{data}.jsonl {more}"
    ));
    command.env("TZ", zone);
    run_silently(command);

    if let Some((_, tint)) = BACKLIGHTS.iter().find(|(kind, _)| kind == display) {
        let (width, height) = Picture::open(sandbox.path("shot.png")).unwrap().size;
        let (inner, outer) = ((width * 2, height * 2), (width * 2 + 12, height * 2 + 12));
        let image = format!(r#"Image(at: (6, 6), size: {inner:?}, path: "shot.png", tint: "{tint}")"#);
        sandbox.write("lit.ron", format!(r#"Scene(size: {outer:?}, background: "{tint}", widgets: [{image}])"#));
        run_silently(sandbox.command("render lit.ron -o shot.png"));
    }
}

/// One test, as the README's picture is made of the others and must be blessed after them.
#[test]
fn pictures_are_current() {
    let sandbox = sandbox();
    for shot in SHOTS {
        draw(&sandbox, shot);
        compare(&sandbox.path("shot.png"), &format!("gallery/{}", shot.name));
    }
    run_silently(sandbox.command("render docs/images/gallery.ron -o all.png"));
    compare(&sandbox.path("all.png"), "gallery");

    let mut names: Vec<_> = SHOTS.iter().map(|shot| shot.name).collect();
    names.sort_unstable();
    assert_eq!(stems("docs/images/gallery", ".png"), names, "a picture is left over");
}

#[test]
fn the_gallery_shows_every_scene_and_picture() {
    let page = read("docs/gallery.md");
    for scene in stems("scenes", ".ron") {
        assert!(SHOTS.iter().any(|shot| shot.scene == scene), "{scene} has no picture");
        assert!(page.contains(&format!("(../scenes/{scene}.ron)")), "{scene} is not linked");
    }
    for shot in SHOTS {
        assert!(page.contains(&format!("images/gallery/{}.png", shot.name)), "{} is not shown", shot.name);
    }
}
