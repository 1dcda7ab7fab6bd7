//! Reading `sct.toml`. It is a stored format: what this accepts, every later release must accept.

use std::ops::Range;

use setc_syntax::{Diagnostic, FileId, Kind, Sources, Span};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub const MANIFEST: &str = "sct.toml";

const NAME_RULE: &str = "a name is made of letters, digits, `_` and `-`, and does not start with `-`";
const DEPENDENCY_FORMS: &str =
    "write `name = { path = \"../folder\" }`, or `name = { git = \"URL\", rev = \"a full commit hash\" }`";

#[derive(Default)]
pub(crate) struct Manifest {
    pub name: Option<String>,
    pub description: Option<String>,
    pub dependencies: Vec<Dependency>,
}

pub(crate) struct Dependency {
    /// In snake case, as the file of a module has it.
    pub name: String,
    pub source: Source,
    /// The path or the URL.
    pub span: Span,
}

pub(crate) enum Source {
    Path(String),
    Git { url: String, commit: String },
}

pub fn is_package_name(name: &str) -> bool {
    name.starts_with(|c| c != '-') && name.chars().all(|c| c == '-' || setc_syntax::continues_name(c))
}

/// The file of the module that a package's name stands for.
pub(crate) fn module_file(package: &str) -> String {
    setc_check::resolve::module_path(&[&package.replace('-', "_")])
}

/// Gives all that is right in the file, and adds an error for each mistake.
pub(crate) fn read(sources: &Sources, file: FileId, errors: &mut Vec<Diagnostic>) -> Manifest {
    let mut reader = Reader { text: sources.text(file), file, errors };
    match DeTable::parse(reader.text) {
        Ok(table) => reader.manifest(table.get_ref()),
        Err(error) => {
            let message = format!("this is not TOML: {}", error.message().trim());
            reader.report(error.span().unwrap_or(0..0), message, None);
            Manifest::default()
        }
    }
}

type Value<'a> = Spanned<DeValue<'a>>;

struct Reader<'a> {
    text: &'a str,
    file: FileId,
    errors: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    fn span(&self, range: Range<usize>) -> Span {
        let (start, end) =
            (self.text.floor_char_boundary(range.start), self.text.ceil_char_boundary(range.end));
        Span::new(self.file, start as u32, end as u32)
    }

    fn report(&mut self, range: Range<usize>, message: String, note: Option<&str>) {
        let mut error = Diagnostic::error(Kind::Syntax, self.span(range), message);
        error.notes.extend(note.map(str::to_owned));
        self.errors.push(error);
    }

    /// The values of the known keys.
    fn entries<'t, 'a, const N: usize>(
        &mut self,
        table: &'t DeTable<'a>,
        known: [&str; N],
    ) -> [Option<&'t Value<'a>>; N] {
        let mut values = [None; N];
        for (key, value) in table {
            match known.iter().position(|known| known == key.get_ref()) {
                Some(index) => values[index] = Some(value),
                None => {
                    let note = format!("the keys here are `{}`", known.join("`, `"));
                    self.report(
                        key.span(),
                        format!("unknown key `{}`", key.get_ref().escape_debug()),
                        Some(&note),
                    );
                }
            }
        }
        values
    }

    fn table<'t, 'a>(&mut self, value: &'t Value<'a>, note: Option<&str>) -> Option<&'t DeTable<'a>> {
        self.expect(value, value.get_ref().as_table(), "a table", note)
    }

    fn string(&mut self, value: &Value) -> Option<String> {
        self.expect(value, value.get_ref().as_str(), "a string", None).map(str::to_owned)
    }

    fn expect<T>(&mut self, value: &Value, found: Option<T>, wanted: &str, note: Option<&str>) -> Option<T> {
        if found.is_none() {
            let message = format!("expected {wanted}, not this {}", value.get_ref().type_str());
            self.report(value.span(), message, note);
        }
        found
    }

    fn name(&mut self, name: &str, range: Range<usize>) -> Option<String> {
        if !is_package_name(name) {
            self.report(range, format!("`{}` cannot name a package", name.escape_debug()), Some(NAME_RULE));
            return None;
        }
        Some(name.to_owned())
    }

    fn manifest(&mut self, top: &DeTable) -> Manifest {
        let mut manifest = Manifest::default();
        let [package, dependencies] = self.entries(top, ["package", "dependencies"]);
        if let Some(package) = package
            && let Some(table) = self.table(package, None)
        {
            let [name, version, description] = self.entries(table, ["name", "version", "description"]);
            if name.is_none() {
                self.report(package.span(), "the package has no `name`".to_owned(), None);
            }
            manifest.name =
                name.and_then(|name| self.string(name).and_then(|it| self.name(&it, name.span())));
            manifest.description = description.and_then(|description| self.string(description));
            // It is for the reader, so only its type is checked.
            version.and_then(|version| self.string(version));
        }
        for (key, value) in dependencies.and_then(|it| self.table(it, None)).into_iter().flatten() {
            let name =
                self.name(key.get_ref(), key.span()).map(|name| module_file(&name).replace(".sct", ""));
            let (Some(name), Some((source, span))) = (name, self.source(value)) else { continue };
            if manifest.dependencies.iter().any(|earlier| earlier.name == name) {
                self.report(key.span(), format!("two dependencies are named `{name}`"), None);
            }
            manifest.dependencies.push(Dependency { name, source, span });
        }
        manifest
    }

    fn source(&mut self, value: &Value) -> Option<(Source, Span)> {
        let table = self.table(value, Some(DEPENDENCY_FORMS))?;
        let reported = self.errors.len();
        let message = match self.entries(table, ["path", "git", "rev"]) {
            _ if self.errors.len() > reported => return None,
            [Some(path), None, None] => {
                return Some((Source::Path(self.string(path)?), self.span(path.span())));
            }
            [None, Some(git), Some(rev)] => {
                let (url, commit) = (self.url(git), self.commit(rev));
                return Some((Source::Git { url: url?, commit: commit? }, self.span(git.span())));
            }
            [None, Some(_), None] => "a `git` dependency needs a `rev`",
            [None, None, _] => "a dependency needs a `path` or a `git`",
            [Some(_), ..] => "a `path` dependency takes no `git` or `rev`",
        };
        self.report(value.span(), message.to_owned(), Some(DEPENDENCY_FORMS));
        None
    }

    fn url(&mut self, value: &Value) -> Option<String> {
        let url = self.string(value)?;
        if url.is_empty() || url.starts_with('-') || url.contains(char::is_control) {
            self.report(
                value.span(),
                format!("`{}` is not the URL of a repository", url.escape_debug()),
                None,
            );
            return None;
        }
        Some(url)
    }

    fn commit(&mut self, value: &Value) -> Option<String> {
        let commit = self.string(value)?;
        if ![40, 64].contains(&commit.len()) || !commit.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            let message = format!("`rev` must be a full commit hash, not `{}`", commit.escape_debug());
            self.report(value.span(), message, Some("`git rev-parse HEAD` in the repository prints one"));
            return None;
        }
        Some(commit.to_ascii_lowercase())
    }
}
