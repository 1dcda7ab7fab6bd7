//! Diagnostics on standard error, in the three message formats.

use std::io::{IsTerminal, Write};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};
use setc_syntax::{Diagnostic, Kind, Sources, Span};

use crate::cli::MessageFormat;
use crate::failure::{Failure, Outcome};

/// The human format is long, and a reader has left well before this many.
const MAX_SHOWN: usize = 100;

#[derive(Clone, Copy)]
pub struct Reporter {
    format: MessageFormat,
    colour: bool,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Reporter {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Reporter { format, colour: std::io::stderr().is_terminal() && !declined }
    }

    /// Writes the diagnostics, and fails if one is an error.
    pub fn report(self, sources: &Sources, diagnostics: &[Diagnostic]) -> Outcome {
        let mut out = std::io::stderr().lock();
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            let text = match self.format {
                MessageFormat::Human if index == MAX_SHOWN => {
                    format!(
                        "{} more are not shown; `--message-format short` lists all",
                        diagnostics.len() - index
                    )
                }
                MessageFormat::Human if index > MAX_SHOWN => break,
                MessageFormat::Human => human(sources, diagnostic, self.colour) + "\n",
                MessageFormat::Short => short(sources, diagnostic),
                MessageFormat::Json => json(sources, diagnostic).to_string(),
            };
            // There is nowhere to report a failure to report.
            let _ = out.write_all((text + "\n").as_bytes());
        }
        if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Reported) } else { Ok(()) }
    }

    /// Writes errors, and gives the failure that they amount to.
    pub fn reject(self, sources: &Sources, errors: &[Diagnostic]) -> Failure {
        self.report(sources, errors).err().unwrap_or(Failure::Reported)
    }

    /// Writes the error of one file among many, so that the work can go on with the others.
    pub fn settle<T>(self, outcome: Outcome<T>) -> Outcome<T> {
        let Err(Failure::Io { path, message }) = outcome else { return outcome };
        self.io_error(&path, &message);
        Err(Failure::Reported)
    }

    /// An error about a whole file, which the one-line formats place at its start.
    pub fn io_error(self, path: &Path, message: &str) {
        let mut sources = Sources::new();
        let span = Span::new(sources.add(path, ""), 0, 0);
        self.reject(&sources, &[Diagnostic::error(Kind::Io, span, message)]);
    }
}

fn short(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let Diagnostic { severity, kind, message, span, notes, .. } = diagnostic;
    let text = [message].into_iter().chain(notes).map(String::as_str).collect::<Vec<_>>().join("; ");
    let one_line = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    format!("{}: {severity}[{kind}]: {one_line}", sources.location(*span))
}

fn json(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let located = |span: Span, message: &str| {
        let (line, column) = sources.line_column(span);
        let (end_line, end_column) = sources.line_column(Span { start: span.end, ..span });
        let path = sources.path(span.file).to_string_lossy();
        json!({"path": path, "line": line, "column": column, "end_line": end_line, "end_column": end_column, "message": message})
    };
    let mut value = located(diagnostic.span, &diagnostic.message);
    value["severity"] = diagnostic.severity.to_string().into();
    value["kind"] = diagnostic.kind.to_string().into();
    value["labels"] = diagnostic.labels.iter().map(|label| located(label.span, &label.text)).collect();
    value["notes"] = diagnostic.notes.clone().into();
    value
}

/// A span to underline, with its label.
type Mark<'a> = (AnnotationKind, Span, Option<&'a str>);

fn human(sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> String {
    let own = diagnostic.labels.iter().position(|label| label.span == diagnostic.span);
    let mut marks =
        vec![(AnnotationKind::Primary, diagnostic.span, own.map(|own| &*diagnostic.labels[own].text))];
    let others = diagnostic.labels.iter().enumerate().filter(|&(index, _)| Some(index) != own);
    marks.extend(others.map(|(_, label)| (AnnotationKind::Context, label.span, Some(&*label.text))));

    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let mut group =
        Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.kind.to_string()));
    while let Some(&(_, Span { file, .. }, _)) = marks.first() {
        let in_file: Vec<Mark> = marks.extract_if(.., |(_, span, _)| span.file == file).collect();
        if diagnostic.kind != Kind::Io || !sources.text(file).is_empty() {
            group = group.element(snippet(sources, &in_file));
        }
    }
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)));
    if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

/// The lines of one file that the marks touch.
fn snippet<'a>(sources: &'a Sources, marks: &[Mark<'a>]) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let whole = marks.iter().fold(marks[0].1, |whole, &(_, span, _)| whole.to(span));
    let [first, last] = [whole.start, whole.end].map(|offset| sources.line_index(whole.file, offset));
    let lines =
        [first, last].iter().filter_map(|&line| sources.line_span(whole.file, line)).fold(whole, Span::to);
    let annotations = marks.iter().map(|&(kind, span, label)| {
        kind.span((span.start - lines.start) as usize..(span.end - lines.start) as usize).label(label)
    });
    let path = sources.path(whole.file).to_string_lossy();
    Snippet::source(sources.snippet(lines)).path(path).line_start(first + 1).annotations(annotations)
}
