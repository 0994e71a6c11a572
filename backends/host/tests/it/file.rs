//! The `png` display.

use std::fs;
use std::io::Read;

use sidelight_core::ErrorKind;
use sidelight_core::device::Exit;
use sidelight_host::Png;

use crate::*;

#[test]
fn the_file_holds_the_frame_in_every_format() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let path = folder.path().join("panel.png");
    for format in ["rgb888", "rgb565", "grey16", "mono"] {
        let mut png = open(&Png, &format!("png:{},width=33,height=17,format={format}", path.display())).unwrap();
        let mut frame = first_frame(&mut *png);
        (0..9).for_each(|_| scribble(&mut *png, &mut frame, &mut random));
        png.close(png.profile().on_exit).unwrap();
        assert_eq!(decode_png(&fs::read(&path).unwrap()), (33, frame.to_rgb()));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_reader_keeps_its_whole_picture_and_a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link.png");
    std::os::unix::fs::symlink("real.png", &link).unwrap();
    let mut png = open(&Png, &format!("png:{},width=20,height=20", link.display())).unwrap();
    let mut frame = first_frame(&mut *png);
    scribble(&mut *png, &mut frame, &mut fastrand::Rng::with_seed(4));
    let (mut reader, mut bytes) = (fs::File::open(&link).unwrap(), Vec::new());
    png.close(Exit::Off).unwrap();
    reader.read_to_end(&mut bytes).unwrap();
    assert!(frame.to_rgb().iter().any(|&level| level > 0) && decode_png(&bytes).1 == frame.to_rgb());
    assert!(link.is_symlink() && decode_png(&fs::read(&link).unwrap()).1.iter().all(|&level| level == 0));
}

#[test]
fn a_wrong_target_is_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let kind = |spec: String| open(&Png, &spec).err().unwrap().kind();
    assert_eq!(kind("png".into()), ErrorKind::Usage);
    assert_eq!(kind(format!("png:{}", folder.path().display())), ErrorKind::Usage);
    assert_eq!(kind(format!("png:{}/a.png,width=0", folder.path().display())), ErrorKind::Usage);
    assert_eq!(kind(format!("png:{}/absent/a.png", folder.path().display())), ErrorKind::Absent);
}
