//! Source files and places in them. Text is held as UTF-8 with `\n` line ends, whatever it was saved as,
//! and every offset counts bytes of that text.

use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// The bytes `start..end` of a file's text.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: u32, end: u32) -> Span {
        Span { file, start, end }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span::new(self.file, self.start.min(other.start), self.end.max(other.end))
    }

    /// The first `length` bytes, such as the keyword that opens an expression.
    pub fn prefix(self, length: u32) -> Span {
        Span::new(self.file, self.start, self.end.min(self.start + length))
    }

    /// Whether a cursor at `offset` is inside the span or at either end of it.
    pub fn touches(self, offset: u32) -> bool {
        self.start <= offset && offset <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

#[derive(Clone, Debug)]
struct File {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that do not start a character, so that a column on a long line is found quickly.
    continuations: Vec<u32>,
}

/// The files of one compilation.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn new() -> Sources {
        Sources::default()
    }

    /// Adds decoded text under the path that messages show. CRLF and CR become LF.
    pub fn add(&mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> FileId {
        let mut text: String = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let continuations =
            (0..text.len() as u32).filter(|&at| !text.is_char_boundary(at as usize)).collect();
        self.files.push(File { path: path.into(), text, line_starts, continuations });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.files[file.0 as usize].path
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].text
    }

    pub fn snippet(&self, span: Span) -> &str {
        &self.text(span.file)[span.range()]
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_index(&self, file: FileId, offset: u32) -> usize {
        self.files[file.0 as usize].line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The line with this index, less its line end.
    pub fn line_span(&self, file: FileId, index: usize) -> Option<Span> {
        let File { text, line_starts, .. } = &self.files[file.0 as usize];
        let end = line_starts.get(index + 1).map_or(text.len() as u32, |next| next - 1);
        Some(Span::new(file, *line_starts.get(index)?, end))
    }

    /// Where a span starts. Both count from 1, and the column counts characters.
    pub fn line_column(&self, span: Span) -> (u32, u32) {
        let file = &self.files[span.file.0 as usize];
        let line = self.line_index(span.file, span.start);
        let characters = |end: u32| end - file.continuations.partition_point(|&at| at < end) as u32;
        (line as u32 + 1, characters(span.start) - characters(file.line_starts[line]) + 1)
    }

    /// `path:line:column`, as messages and panics show a place.
    pub fn location(&self, span: Span) -> String {
        let (line, column) = self.line_column(span);
        format!("{}:{line}:{column}", self.path(span.file).display())
    }
}
