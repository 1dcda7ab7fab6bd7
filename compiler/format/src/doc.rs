//! Documents and their layout, after Wadler's "prettier printer": a group stands on one line if it fits, and
//! otherwise each of its own line breaks is taken.

use std::rc::Rc;

use unicode_width::UnicodeWidthStr;

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// Keeps the output linear in the input, however deep that is.
const MAX_INDENT: usize = 120;

#[derive(Clone)]
pub struct Doc {
    node: Rc<Node>,
    /// Its width on one line, or `None` if it cannot stand on one.
    flat_width: Option<usize>,
}

enum Node {
    Text(String),
    /// Takes no room when fitting, and must be followed by a line break.
    Comment(String),
    /// Comments for the end of this line and for lines of their own, which wait for what else the line holds.
    Trailing(Option<String>, Vec<String>),
    /// A line break, or this text when flat.
    Line(&'static str),
    /// Text that appears only when its group is broken.
    IfBroken(&'static str),
    Concat(Vec<Doc>),
    Indent(Doc),
    Group(Doc),
    Flat(Doc),
    /// The first if its first line fits, otherwise the second.
    Prefer(Doc, Doc),
}

macro_rules! docs {
    ($($part:expr),* $(,)?) => { Doc::concat(vec![$(Doc::from($part)),*]) };
}
pub(crate) use docs;

impl From<&str> for Doc {
    fn from(text: &str) -> Doc {
        Doc::new(Node::Text(text.to_owned()), (!text.contains('\n')).then(|| text.width()))
    }
}

impl Doc {
    fn new(node: Node, flat_width: Option<usize>) -> Doc {
        Doc { node: Rc::new(node), flat_width }
    }

    pub fn comment(text: &str) -> Doc {
        Doc::new(Node::Comment(text.to_owned()), None)
    }

    pub fn trailing(beside: Option<String>, below: Vec<String>) -> Doc {
        Doc::new(Node::Trailing(beside, below), None)
    }

    /// A line break or a space.
    pub fn line() -> Doc {
        Doc::new(Node::Line(" "), Some(1))
    }

    /// A line break or nothing.
    pub fn soft_line() -> Doc {
        Doc::new(Node::Line(""), Some(0))
    }

    pub fn hard_line() -> Doc {
        Doc::new(Node::Line(""), None)
    }

    /// Breaks the groups around it.
    pub fn break_parent() -> Doc {
        Doc::new(Node::Concat(Vec::new()), None)
    }

    pub fn if_broken(text: &'static str) -> Doc {
        Doc::new(Node::IfBroken(text), Some(0))
    }

    pub fn concat(parts: Vec<Doc>) -> Doc {
        let flat_width = parts.iter().map(|part| part.flat_width).sum();
        Doc::new(Node::Concat(parts), flat_width)
    }

    fn wrap(self, node: impl FnOnce(Doc) -> Node) -> Doc {
        let flat_width = self.flat_width;
        Doc::new(node(self), flat_width)
    }

    pub fn indent(self) -> Doc {
        self.wrap(Node::Indent)
    }

    pub fn group(self) -> Doc {
        self.wrap(Node::Group)
    }

    /// On one line however long, if it can be.
    pub fn flat(self) -> Doc {
        if self.can_be_flat() { self.wrap(Node::Flat) } else { self }
    }

    pub fn or_if_too_wide(self, other: Doc) -> Doc {
        self.wrap(|first| Node::Prefer(first, other))
    }

    pub fn can_be_flat(&self) -> bool {
        self.flat_width.is_some()
    }

    pub fn render(&self) -> String {
        let mut out = String::new();
        let (mut column, mut trailing) = (0, String::new());
        let mut stack = vec![Pending { doc: self, indent: 0, flat: false }];
        while let Some(next) = stack.pop() {
            let room = WIDTH.checked_sub(column);
            match &*next.doc.node {
                Node::Line(_) if !next.flat => {
                    out.truncate(out.trim_end_matches(' ').len());
                    out.push_str(&std::mem::take(&mut trailing));
                    out.push('\n');
                    column = next.indent.min(MAX_INDENT);
                    out.extend(std::iter::repeat_n(' ', column));
                }
                Node::IfBroken(_) if next.flat => {}
                Node::Line(text) | Node::IfBroken(text) => column = write(&mut out, column, text),
                Node::Text(text) => column = write(&mut out, column, text),
                Node::Trailing(beside, below) => {
                    let indent = " ".repeat(next.indent.min(MAX_INDENT));
                    trailing.extend(beside.iter().map(|text| format!(" {text}")));
                    trailing.extend(below.iter().map(|text| format!("\n{indent}{text}")));
                }
                Node::Comment(text) if !trailing.is_empty() => trailing += &format!("\n{text}"),
                Node::Comment(text) => {
                    if !out.is_empty() && !out.ends_with([' ', '\n']) {
                        out.push(' ');
                    }
                    out.push_str(text);
                }
                Node::Concat(parts) => stack.extend(parts.iter().rev().map(|doc| Pending { doc, ..next })),
                Node::Indent(doc) => stack.push(Pending { doc, indent: next.indent + INDENT, ..next }),
                Node::Flat(doc) => stack.push(Pending { doc, flat: true, ..next }),
                Node::Group(doc) => {
                    let whole = Pending { doc, flat: true, ..next };
                    let flat = next.flat || doc.can_be_flat() && fits(room, whole, &stack);
                    stack.push(Pending { flat, ..whole });
                }
                Node::Prefer(doc, other) => {
                    let first = Pending { doc, ..next };
                    let suits = next.flat || fits(room, first, &stack);
                    stack.push(if suits { first } else { Pending { doc: other, ..next } });
                }
            }
        }
        out + &trailing
    }
}

#[derive(Clone, Copy)]
struct Pending<'a> {
    doc: &'a Doc,
    indent: usize,
    flat: bool,
}

/// Gives the column after the text.
fn write(out: &mut String, column: usize, text: &str) -> usize {
    out.push_str(text);
    text.rsplit_once('\n').map_or(column + text.width(), |(_, last)| last.width())
}

/// Whether `first`, and then the `rest` of the stack, reach a line break within `room`.
fn fits(mut room: Option<usize>, first: Pending, rest: &[Pending]) -> bool {
    std::iter::once(&first).chain(rest.iter().rev()).any(|next| ends_line(next.doc, next.flat, &mut room));
    room.is_some()
}

/// Takes the start of `doc` out of `room`, and says whether the line ends or overflows in it.
fn ends_line(doc: &Doc, flat: bool, room: &mut Option<usize>) -> bool {
    let mut take = |width| {
        *room = room.and_then(|room| room.checked_sub(width));
        room.is_none()
    };
    match (&*doc.node, doc.flat_width) {
        (_, Some(width)) if flat => take(width),
        (Node::Flat(_), width) => take(width.unwrap_or(0)),
        (Node::Text(text), width) => take(text.lines().next().map_or(0, str::width)) || width.is_none(),
        (Node::Trailing(..), _) => false,
        (Node::IfBroken(text), _) => take(text.len()),
        (Node::Line(_) | Node::Comment(_), _) => true,
        (Node::Concat(parts), _) => parts.iter().any(|part| ends_line(part, false, room)),
        (Node::Indent(doc) | Node::Group(doc) | Node::Prefer(doc, _), _) => ends_line(doc, false, room),
    }
}
