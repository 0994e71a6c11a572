//! What comes from the environment, and keeping it out of everything that is shown.

use std::env;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// Anything shorter turns up in ordinary text by chance, and hiding it there would give it away.
const SHORTEST: usize = 4;

struct Secret {
    text: String,
    /// `${NAME}`.
    stand_in: String,
    /// A host name, say, is hidden in messages but belongs in readings such as Prometheus' labels.
    #[cfg_attr(not(any(feature = "http", feature = "mqtt")), expect(dead_code))]
    is_credential: bool,
}

/// Longest first, so that one that contains another is hidden whole.
#[derive(Default)]
pub(crate) struct Secrets(Vec<Secret>);

impl Secrets {
    /// The variables that a command line mentions, and those whose names suggest that its scripts use them to log in.
    pub(crate) fn of_command(line: &str) -> Self {
        let mut secrets = Self::default();
        for (name, value) in env::vars_os() {
            let (name, value) = (name.to_string_lossy(), value.to_string_lossy());
            let is_mentioned = line.split('$').skip(1).any(|rest| {
                let mut words = rest.trim_start_matches('{').split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
                words.next() == Some(&name)
            });
            let upper = name.to_uppercase();
            if is_mentioned || ["TOKEN", "SECRET", "PASS", "KEY", "CREDENTIAL"].iter().any(|word| upper.contains(word))
            {
                secrets.add(&name, &value, true);
            }
        }
        secrets
    }

    /// Adds a value in each form in which a server might send it back.
    fn add(&mut self, name: &str, value: &str, is_credential: bool) {
        let encoded = utf8_percent_encode(value, NON_ALPHANUMERIC).to_string();
        let usual = [("%2D", "-"), ("%2E", "."), ("%5F", "_"), ("%7E", "~")];
        let usual = usual.iter().fold(encoded.clone(), |text, (code, plain)| text.replace(code, plain));
        let decoded = percent_decode_str(value).decode_utf8_lossy().into_owned();
        let quoted = value.replace('\\', "\\\\").replace('"', "\\\"");
        let mut forms = vec![value.trim().to_owned(), encoded, usual, decoded, quoted];
        forms.sort();
        forms.dedup();
        for text in forms.into_iter().filter(|text| text.len() >= SHORTEST) {
            self.0.push(Secret { text, stand_in: format!("${{{name}}}"), is_credential });
        }
        self.0.sort_by_key(|secret| std::cmp::Reverse(secret.text.len()));
    }

    pub(crate) fn hide(&self, text: &str) -> String {
        replace(text, self.0.iter())
    }
}

fn replace<'a>(text: &str, secrets: impl Iterator<Item = &'a Secret>) -> String {
    secrets.fold(text.to_owned(), |text, secret| text.replace(&secret.text, &secret.stand_in))
}

#[cfg(any(feature = "http", feature = "mqtt"))]
mod expansion {
    use std::env;

    use base64::prelude::{BASE64_STANDARD, Engine};
    use sidelight_core::{Error, Value};

    use super::{Secrets, replace};
    use crate::feeds::network::login;
    use crate::feeds::split_url;

    /// Replaces each `${NAME}`, and tells `found` its name, its value and the text before it.
    fn expand(template: &str, mut found: impl FnMut(&str, &str, &str)) -> Result<String, Error> {
        let (mut text, mut rest) = (String::new(), template);
        while let Some((before, after)) = rest.split_once("${") {
            text.push_str(before);
            let (name, after) = after.split_once('}').ok_or_else(|| {
                Error::usage("a `${` is never closed").with_help("write an environment variable as `${NAME}`")
            })?;
            let value = env::var(name).map_err(|error| {
                let fault = if error == env::VarError::NotPresent { "is not set" } else { "is not UTF-8" };
                Error::usage(format!("the environment variable {name} {fault}"))
                    .with_help("set it where Sidelight is started; a service takes it from `Environment=`")
            })?;
            // A value read from a file often keeps its line ending.
            let value = value.trim_end_matches(['\r', '\n']);
            found(name, value, &text);
            text.push_str(value);
            rest = after;
        }
        Ok(text + rest)
    }

    impl Secrets {
        /// Expands a header or a password.
        pub(in crate::feeds) fn expand(&mut self, template: &str) -> Result<String, Error> {
            expand(template, |name, value, _| {
                self.add(name, value, true);
                // The token of `Bearer TOKEN` may come back alone.
                if let Some((_, token)) = value.split_once(' ') {
                    self.add(name, token, true);
                }
            })
        }

        pub(in crate::feeds) fn expand_url(&mut self, template: &str) -> Result<String, Error> {
            // In a path or a query, something this short is a city or a room, which the answer will rightly name.
            const SHORTEST_KEY: usize = 8;
            let mut spans = Vec::new();
            let url = expand(template, |name, value, before| {
                spans.push((name.to_owned(), before.len()..before.len() + value.len()));
            })?;
            let (scheme, user, host, rest) = split_url(&url);
            let rest_start = url.len() - rest.len();
            let host_start = rest_start - host.len();
            for (name, span) in spans {
                let part = |from: usize, to: usize| url.get(span.start.max(from)..span.end.min(to)).unwrap_or_default();
                self.add(&name, &url[span.clone()], false);
                self.add(&name, part(host_start, rest_start), false);
                let in_login = part(scheme.len(), host_start.saturating_sub(1));
                if let Some(user) = user.filter(|_| !in_login.is_empty()) {
                    self.add(&name, in_login.split_once(':').map_or(in_login, |(_, password)| password), true);
                    let (user, password) = login(user);
                    self.add(&name, &BASE64_STANDARD.encode(format!("{user}:{password}")), true);
                }
                let in_rest = part(rest_start, url.len());
                let arguments = in_rest.split(['?', '&']).filter_map(|pair| Some(pair.split_once('=')?.1));
                for key in arguments.chain([in_rest]) {
                    self.add(&name, key, key.len() >= SHORTEST_KEY);
                }
            }
            Ok(url)
        }

        pub(in crate::feeds) fn hide_in_error(&self, error: &Error) -> Error {
            let hidden = Error::new(error.kind(), self.hide(error.message()));
            error.help().into_iter().fold(hidden, |hidden, help| hidden.with_help(self.hide(help)))
        }

        /// Hides credentials that a server has sent back.
        pub(in crate::feeds) fn hide_in_value(&self, value: &Value) -> Value {
            let credentials = || self.0.iter().filter(|secret| secret.is_credential);
            match value {
                _ if credentials().next().is_none() => value.clone(),
                Value::Text(text) => replace(text, credentials()).into(),
                Value::Number(number) => match credentials().find(|secret| secret.text.parse() == Ok(*number)) {
                    Some(secret) => secret.stand_in.as_str().into(),
                    None => value.clone(),
                },
                Value::List(items) => items.iter().map(|item| self.hide_in_value(item)).collect(),
                Value::Map(members) => Value::Map(
                    members.iter().map(|(key, item)| (replace(key, credentials()), self.hide_in_value(item))).collect(),
                ),
                _ => value.clone(),
            }
        }
    }
}
