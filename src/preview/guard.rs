//! Keeps other web sites, open in the same browser, away from the run.

use super::http::Request;

/// Why the request is refused, if it is.
pub(super) fn objection(request: &Request) -> Option<&'static str> {
    let Some(host) = request.header("host").filter(|host| is_loopback(host)) else {
        return Some("the preview answers only as 127.0.0.1 or localhost");
    };
    let has_own_origin = match request.header("origin") {
        Some(origin) => origin.strip_prefix("http://").is_some_and(|origin| origin.eq_ignore_ascii_case(host)),
        None => request.method == "GET",
    };
    // A browser gives no origin when another site embeds a picture or a script, but does say this. A link may
    // lead to the page from anywhere.
    let is_embedded =
        request.path != "/" && !matches!(request.header("sec-fetch-site"), None | Some("same-origin" | "none"));
    (!has_own_origin || is_embedded).then_some("the preview answers only its own page")
}

/// Only the name matters: any other could be pointed here by its owner, while a tunnel may change the port.
fn is_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|known| name.eq_ignore_ascii_case(known))
}
