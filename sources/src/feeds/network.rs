//! What the network sources share.

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use sidelight_core::Error;

pub(super) const TRUST_HELP: &str =
    "for a private authority, add its certificate to the system's, or name its PEM file in SSL_CERT_FILE";

/// The user and the password in the `user:password` of a URL.
pub(super) fn login(written: &str) -> (String, String) {
    let (user, password) = written.split_once(':').unwrap_or((written, ""));
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    (decode(user), decode(password))
}

/// Splits `host:port`, where the host may be an IPv6 address in brackets.
pub(super) fn host_and_port(authority: &str) -> (&str, Option<&str>) {
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !port.contains(']') => (host, Some(port)),
        _ => (authority, None),
    };
    (host.trim_matches(['[', ']']), port)
}

#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is the provider that builds with a C compiler alone"
)]
pub(super) fn crypto() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// The system's certificate authorities, or those in `SSL_CERT_FILE` and `SSL_CERT_DIR`.
pub(super) fn authorities() -> Result<Vec<CertificateDer<'static>>, Error> {
    let found = rustls_native_certs::load_native_certs().certs;
    if found.is_empty() {
        let error = Error::io("no certificate authority is installed, so no server can be trusted");
        return Err(error.with_help("install the ca-certificates package, or name a PEM file in SSL_CERT_FILE"));
    }
    Ok(found)
}
