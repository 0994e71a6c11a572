//! Real servers on free loopback ports, and certificates for them.

use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::until;

pub(crate) fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Ends when dropped.
pub(crate) struct Server(Child);

impl Server {
    pub(crate) fn start(program: &str, arguments: &[&str], folder: &Path, port: u16) -> Self {
        // Debian keeps some servers outside an ordinary user's PATH.
        let in_sbin = Path::new("/usr/sbin").join(program);
        let mut command = Command::new(if in_sbin.exists() { &in_sbin } else { Path::new(program) });
        command.args(arguments).current_dir(folder).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut server = Self(command.spawn().unwrap_or_else(|error| panic!("cannot start {program}: {error}")));
        until(program, || {
            assert_eq!(server.0.try_wait().unwrap(), None, "{program} has ended");
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Writes `NAME.pem`, a self-signed certificate for 127.0.0.1, and `NAME.key`.
pub(crate) fn make_certificate(folder: &Path, name: &str) {
    let arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} -keyout {name}.key \
         -out {name}.pem -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
    );
    let output = Command::new("openssl").args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
