//! A scene's `sources`. Nothing is started here.

use std::path::PathBuf;

use super::Reader;
use super::includes::Definitions;
use crate::data::{SourceKind, SourceSpec};
use crate::syntax::{Fields, Node, Span};

const KINDS: [&str; 6] = ["Command", "File", "Stdin", "Http", "Prometheus", "Mqtt"];

impl Reader<'_> {
    pub(super) fn sources(&mut self, definitions: &Definitions<'_>) -> Vec<SourceSpec> {
        self.source_names = definitions.sources.keys().map(|name| (*name).into()).collect();
        self.names.data.extend(self.source_names.clone());
        let read = definitions.sources.iter().filter_map(|(name, (span, node))| {
            self.check_name(name, *span);
            self.source(name, node)
        });
        read.collect()
    }

    /// Where a command named at `span` runs.
    pub(super) fn working_folder(&self, span: Span) -> PathBuf {
        let folder = self.report.folder(span);
        if folder.as_os_str().is_empty() { ".".into() } else { folder.into() }
    }

    fn source(&mut self, name: &str, node: &Node) -> Option<SourceSpec> {
        let Some(word) = node.name() else {
            self.report.expected(node, "a source", "Command(run: \"uptime\")");
            return None;
        };
        if !KINDS.contains(&word.text.as_str()) {
            self.report.unknown(word.span, format!("unknown kind of source `{}`", word.text), &word.text, KINDS);
            return None;
        }
        let mut fields = Fields::open(node, &word.text, &mut self.report)?;
        let kind = self.source_kind(&word.text, &mut fields);
        let [every, timeout, stale_after] =
            ["every", "timeout", "stale_after"].map(|field| self.report.period(fields.take(field)));
        fields.finish(&mut self.report);
        Some(SourceSpec { name: name.into(), kind: kind?, every, timeout, stale_after })
    }

    fn source_kind(&mut self, kind: &str, fields: &mut Fields<'_>) -> Option<SourceKind> {
        const WEB: [&str; 2] = ["http://", "https://"];
        Some(match kind {
            "Command" => {
                let stream = fields.take("stream").is_some_and(|node| self.report.flag(node));
                SourceKind::command(
                    self.literal(fields.require("run", "\"uptime\""))?,
                    stream,
                    self.working_folder(fields.span),
                )
            }
            "File" => {
                let name = self.report.path(fields.require("path", "\"reading.json\"")?)?;
                SourceKind::file(self.report.folder(name.span).join(&name.text))
            }
            "Http" => {
                let headers = self.headers(fields);
                SourceKind::http(self.url(fields, WEB)?, headers)
            }
            "Prometheus" => {
                let (headers, query) = (self.headers(fields), self.literal(fields.require("query", "\"node_load1\"")));
                SourceKind::prometheus(self.url(fields, WEB)?, query?, headers)
            }
            "Mqtt" => {
                let topic = self.literal(fields.require("topic", "\"home/office\""));
                let (username, password) =
                    (self.literal(fields.take("username")), self.literal(fields.take("password")));
                SourceKind::mqtt(self.url(fields, ["mqtt://", "mqtts://"])?, topic?, username, password)
            }
            _ => SourceKind::stdin(),
        })
    }

    fn literal(&mut self, node: Option<&Node>) -> Option<String> {
        Some(self.report.string(node?)?.text.clone())
    }

    fn url(&mut self, fields: &mut Fields<'_>, schemes: [&str; 2]) -> Option<String> {
        let url = self.report.string(fields.require("url", "\"...\"")?)?;
        let lower = url.text.to_lowercase();
        if !url.text.starts_with("${") && !schemes.iter().any(|scheme| lower.starts_with(scheme)) {
            let [plain, secure] = schemes;
            self.report.mistake(
                url.span,
                format!("this URL must start with `{plain}` or `{secure}`"),
                format!("write it like \"{plain}localhost\""),
            );
        }
        Some(url.text.clone())
    }

    fn headers(&mut self, fields: &mut Fields<'_>) -> Vec<(String, String)> {
        let entries = self.report.entries(fields.take("headers"));
        entries.into_iter().filter_map(|(name, _, node)| Some((name.into(), self.literal(Some(node))?))).collect()
    }
}
