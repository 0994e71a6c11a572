//! The `exec` display.

use std::fs;
use std::path::Path;

use sidelight_core::device::{Control, Event, Exit};
use sidelight_core::{ErrorKind, Value};
use sidelight_host::Exec;
use tempfile::TempDir;

use crate::*;

/// The spec of a shell script that runs in a folder of its own, beside a child that would outlive it.
fn script(body: &str, options: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("cd \"$(dirname \"$0\")\"; sleep 300 & echo $$ $! > ids\n{body}");
    fs::write(folder.path().join("my plugin"), text).unwrap();
    let spec = format!("exec:sh,args='{}/my plugin' $HOME;,{options}", folder.path().display());
    (folder, spec)
}

fn assert_group_ends(folder: &TempDir) {
    let ids = fs::read_to_string(folder.path().join("ids")).unwrap();
    let (shell, child) = ids.trim().split_once(' ').unwrap();
    assert!(!Path::new("/proc").join(shell).exists());
    until(|| fs::read_to_string(format!("/proc/{child}/stat")).map_or(true, |stat| stat.contains(") Z")));
}

#[test]
fn version_1_is_these_bytes() {
    let (folder, spec) = script("echo \"$1\" > argument; cat > input", "width=2,height=1,brightness=30,timeout=60");
    let mut exec = open(&Exec, &spec).unwrap();
    let mut frame = first_frame(&mut *exec);
    Pixel(Point::new(1, 0), Rgb888::new(1, 2, 3)).draw(&mut frame).unwrap();
    exec.present(&frame, &[Rectangle::new(Point::new(1, 0), Size::new(9, 9))]).unwrap();
    exec.present(&frame, &[]).unwrap();
    exec.control(Control::Beep).unwrap();
    exec.close(Exit::Keep).unwrap();
    let expected = [
        "{\"type\":\"hello\",\"version\":1,\"width\":2,\"height\":1,\"format\":\"rgb888\"}\n",
        "{\"type\":\"control\",\"name\":\"brightness\",\"value\":30}\n",
        "{\"type\":\"frame\",\"changed\":[[0,0,2,1]],\"bytes\":6}\n\0\0\0\0\0\0",
        "{\"type\":\"frame\",\"changed\":[[1,0,1,1]],\"bytes\":6}\n\0\0\0\x01\x02\x03",
        "{\"type\":\"control\",\"name\":\"beep\"}\n",
        "{\"type\":\"close\",\"on_exit\":\"keep\"}\n",
    ];
    assert_eq!(fs::read_to_string(folder.path().join("input")).unwrap(), expected.concat());
    assert_eq!(fs::read_to_string(folder.path().join("argument")).unwrap(), "$HOME;\n");
    assert_group_ends(&folder);
}

#[test]
fn events_come_back_from_among_junk() {
    let body = r#"head -c 300000 /dev/zero; echo; echo '{"type": "later"}'; echo '{"type": "input"}'
        echo '{"type": "reading", "name": "lux", "value": 7.5}'; echo '{"type": "input", "name": "button.long"}'
        cat > /dev/null"#;
    let (_folder, spec) = script(body, "timeout=60");
    let (mut exec, mut events) = (open(&Exec, &spec).unwrap(), Vec::new());
    until(|| {
        events.extend(exec.poll().unwrap());
        events.len() >= 2
    });
    assert_eq!(events, [Event::Reading("lux".into(), Value::from(7.5)), Event::Input("button.long".into())]);
}

#[test]
fn a_stalled_plugin_is_an_error_whether_or_not_the_frame_fits_the_pipe() {
    for side in [2, 400] {
        let (folder, spec) = script("read -r hello; wait", &format!("width={side},height={side},timeout=1.5"));
        let mut exec = open(&Exec, &spec).unwrap();
        let frame = Frame::new(exec.profile().size, exec.profile().format);
        assert!(
            exec.present(&frame, &[frame.bounding_box()]).unwrap_err().message().contains("has not read its input")
        );
        drop(exec);
        assert_group_ends(&folder);
    }
}

#[test]
fn stopping_does_not_wait_for_the_timeout() {
    let (folder, spec) = script("read -r hello; wait", "timeout=3600");
    let context = Context::new();
    let mut exec = Exec.open(&spec.parse().unwrap(), &context).unwrap();
    context.stop();
    assert_eq!(exec.control(Control::Beep).unwrap_err().kind(), ErrorKind::Stopped);
    exec.close(Exit::Off).unwrap();
    assert_group_ends(&folder);
}

#[test]
fn a_dead_plugin_is_noticed_between_frames() {
    let (folder, spec) = script("read -r hello; until [ -e go ]; do sleep 0.02; done; exit 3", "timeout=60");
    let mut exec = open(&Exec, &spec).unwrap();
    fs::write(folder.path().join("go"), "").unwrap();
    until(|| exec.poll().is_err_and(|error| error.message().contains("exit status: 3")));
    assert!(exec.control(Control::Beep).is_err());
    assert_group_ends(&folder);
}

#[test]
fn a_program_that_cannot_start_says_why() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("plain"), "").unwrap();
    let error = |rest: &str| open(&Exec, &format!("exec:{}/{rest}", folder.path().display())).err().unwrap();
    assert!(error("driver --fast").help().unwrap().contains("`args`"));
    assert_eq!(error("plain").kind(), ErrorKind::Permission);
    assert_eq!(error("plain,args='open").kind(), ErrorKind::Usage);
}

#[test]
#[ignore = "needs python3, and the repository's examples"]
fn the_python_example_keeps_its_file_up_to_date() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(6));
    let (example, path) =
        (concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/exec_plugin.py"), folder.path().join("a.ppm"));
    let mut exec =
        open(&Exec, &format!("exec:{example},width=40,height=30,timeout=60,args='{}'", path.display())).unwrap();
    let mut frame = first_frame(&mut *exec);
    (0..9).for_each(|_| scribble(&mut *exec, &mut frame, &mut random));
    until(|| exec.poll().unwrap().contains(&Event::Reading("frames".into(), Value::from(10))));
    assert_eq!(fs::read(&path).unwrap(), [b"P6 40 30 255\n".to_vec(), frame.to_rgb()].concat());
    exec.close(Exit::Off).unwrap();
    assert!(fs::read(&path).unwrap().ends_with(&[0; 40 * 30 * 3]));
}
