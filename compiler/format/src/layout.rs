//! What all constructs share: comments, blank lines and bracketed lists.
//!
//! Documents are built in source order, and each comment is placed at the first line break or node that
//! follows it.

use setc_syntax::Span;

use super::doc::{Doc, docs};

pub struct Printer<'a> {
    pub text: &'a str,
    /// The comments that have not been placed yet.
    pub comments: &'a [Span],
}

/// A comma-separated list that is being built.
pub struct Entries {
    parts: Vec<Doc>,
    /// The last entry, with all before it in `parts`.
    last: Option<Doc>,
    /// Several entries may share a line.
    pub fill: bool,
    /// The last entry is a `..`, which takes no comma.
    pub ends_open: bool,
}

impl Entries {
    pub fn new() -> Entries {
        Entries { parts: Vec::new(), last: None, fill: false, ends_open: false }
    }
}

impl Printer<'_> {
    fn take_comment(&mut self, before: u32) -> Option<Span> {
        let (&first, rest) = self.comments.split_first().filter(|(first, _)| first.start < before)?;
        self.comments = rest;
        Some(first)
    }

    /// The line breaks between `offset` and the text before it.
    fn breaks_before(&self, offset: u32) -> usize {
        let before = &self.text[..offset as usize];
        let code = before.trim_ascii_end();
        if code.is_empty() { 1 } else { before[code.len()..].matches('\n').count() }
    }

    /// A line break to `offset`, with a blank line if there was one.
    fn break_to(&self, offset: u32) -> Doc {
        Doc::concat(vec![Doc::hard_line(); self.breaks_before(offset).clamp(1, 2)])
    }

    /// The comments before `offset`, each at the end of this line or on its own, as it was. A line break must
    /// follow. `opening` says that no blank line may come first.
    pub fn comments_before(&mut self, offset: u32, mut opening: bool) -> Option<Doc> {
        let mut parts = Vec::new();
        while let Some(comment) = self.take_comment(offset) {
            if !parts.is_empty() || self.breaks_before(comment.start) > 0 {
                parts.push(if opening { Doc::hard_line() } else { self.break_to(comment.start) });
                opening = false;
            }
            parts.push(Doc::comment(&self.text[comment.range()]));
        }
        (!parts.is_empty()).then(|| Doc::concat(parts))
    }

    /// `line`, or the comments before `offset` and a line break.
    pub fn gap(&mut self, offset: u32, line: Doc) -> Doc {
        self.comments_before(offset, true).map_or(line, |comments| docs![comments, Doc::hard_line()])
    }

    /// The break before an item, a statement or an arm.
    pub fn paragraph(&mut self, offset: u32, is_first: bool) -> Doc {
        match self.comments_before(offset, is_first) {
            None if is_first => Doc::hard_line(),
            None => self.break_to(offset),
            Some(comments) => docs![comments, self.break_to(offset)],
        }
    }

    /// A node, after any comments that stand where no line break could take them.
    pub fn node(&mut self, span: Span, print: impl FnOnce(&mut Self) -> Doc) -> Doc {
        match self.comments_before(span.start, true) {
            Some(comments) => docs![comments, Doc::hard_line(), print(self)].indent(),
            None => print(self),
        }
    }

    /// On this line if it fits, otherwise indented on the next.
    pub fn hang(&mut self, span: Span, print: impl FnOnce(&mut Self) -> Doc) -> Doc {
        docs![self.gap(span.start, Doc::line()), print(self), self.commented_out(span.end)].indent().group()
    }

    /// Commented-out last operands keep the indent of the code that they were part of.
    pub fn commented_out(&mut self, end: u32) -> Doc {
        let Some((beside, below)) = self.commented_operands(end) else { return docs![] };
        self.comments = &self.comments[usize::from(beside.is_some()) + below.len()..];
        let written = |span: &Span| self.text[span.range()].to_owned();
        Doc::trailing(beside.as_ref().map(written), below.iter().map(written).collect())
    }

    /// The comments beside and just below `end`, if those below hold a stage of a pipeline or a member of a union.
    fn commented_operands(&self, end: u32) -> Option<(Option<Span>, Vec<Span>)> {
        let (text, mut last_end) = (self.text, end);
        let column = |span: &Span| text[..span.start as usize].rsplit('\n').next().map_or(0, str::len);
        let adjoining = self.comments.iter().take_while(|comment| {
            let gap =
                text.get(std::mem::replace(&mut last_end, comment.end) as usize..comment.start as usize);
            gap.is_some_and(|it| it.chars().all(|c| " \t\n;,".contains(c)) && it.matches('\n').count() <= 1)
        });
        let mut run: Vec<Span> = adjoining.copied().collect();
        let beside = run.first().copied().filter(|first| self.breaks_before(first.start) == 0);
        run.drain(..usize::from(beside.is_some()));
        run.truncate(run.iter().take_while(|it| column(it) == column(&run[0])).count());
        let code = |span: &Span| &text[span.range()]["//".len()..];
        let is_operand = |it: &Span| ["|>", "| "].iter().any(|bar| code(it).trim_start().starts_with(bar));
        // A comment that is no deeper than the next line of code may be about that.
        let is_deeper = run.last().is_some_and(|last| {
            let next = text[last.end as usize..].lines().find(|line| !line.trim().is_empty());
            column(last) > next.map_or(0, |line| line.len() - line.trim_start().len())
        });
        (is_deeper && run.iter().any(is_operand)).then_some((beside, run))
    }

    /// A string as it was written, with any comments in its interpolations.
    pub fn verbatim(&mut self, span: Span) -> Doc {
        while self.take_comment(span.end).is_some() {}
        Doc::from(&self.text[span.range()])
    }

    /// A literal or a range, less the spaces and comments between its tokens. A raw string has none to drop.
    pub fn literal(&self, span: Span) -> Doc {
        if self.text[span.range()].starts_with('r') {
            return Doc::from(&self.text[span.range()]);
        }
        let mut text = String::new();
        let mut chars = self.text[span.range()].chars();
        let mut quote = None;
        while let Some(c) = chars.next() {
            match (c, quote) {
                ('/', None) => drop(chars.find(|&c| c == '\n')),
                (_, None) if c.is_whitespace() => {}
                ('\\', _) => text.extend([c].into_iter().chain(chars.next())),
                _ => {
                    text.push(c);
                    quote = if quote == Some(c) { None } else { quote.or("'\"".contains(c).then_some(c)) };
                }
            }
        }
        Doc::from(text.as_str())
    }

    pub fn push_entry(&mut self, entries: &mut Entries, start: u32, print: impl FnOnce(&mut Self) -> Doc) {
        let last = entries.last.take();
        let gap = self.gap(start, if last.is_some() { Doc::line() } else { Doc::soft_line() });
        match last {
            Some(last) => {
                entries.parts.extend([last, ",".into(), if entries.fill { gap.group() } else { gap }])
            }
            None => entries.parts.push(gap),
        }
        entries.last = Some(print(self));
    }

    pub fn entries<T>(
        &mut self,
        items: &[T],
        span: impl Fn(&T) -> Span,
        print: impl Fn(&mut Self, &T) -> Doc,
    ) -> Entries {
        let mut entries = Entries::new();
        for item in items {
            self.push_entry(&mut entries, span(item).start, |p| print(p, item));
        }
        entries
    }

    /// Adds `..` and what follows it.
    pub fn push_rest(&mut self, entries: &mut Entries, start: u32, print: impl FnOnce(&mut Self) -> Doc) {
        self.push_entry(entries, start, |p| docs!["..", print(p)]);
        entries.ends_open = true;
    }

    /// All on one line, or an entry a line. With `hug_last`, only the last entry may break instead.
    pub fn enclose(&mut self, open: Doc, entries: Entries, close: &str, end: u32, hug_last: bool) -> Doc {
        let comments = self.comments_before(end, false);
        let Some(last) = entries.last else {
            return match comments {
                Some(comments) => docs![open, comments.indent(), Doc::hard_line(), close],
                None => docs![open, close],
            };
        };
        let head = Doc::concat(entries.parts);
        let hugged = (hug_last && comments.is_none() && head.can_be_flat())
            .then(|| docs![open.clone(), head.clone().flat(), last.clone(), close]);
        let comma = Doc::if_broken(if entries.ends_open { "" } else { "," });
        let inside = docs![head, last, comma, comments.unwrap_or_else(|| docs![])];
        let broken = docs![open, docs![inside.indent(), Doc::soft_line(), close].group()];
        match hugged {
            Some(hugged) => hugged.or_if_too_wide(broken),
            None => broken,
        }
    }

    /// The parentheses after a tag or a type's name, which are left out when empty.
    pub fn arguments(&mut self, head: Doc, entries: Entries, end: u32) -> Doc {
        if entries.last.is_none() { head } else { self.enclose(docs![head, "("], entries, ")", end, false) }
    }

    /// Operands with their operators before them, which start the lines if there are several.
    pub fn operands<T>(
        &mut self,
        operands: &[(&str, &T)],
        span: fn(&T) -> Span,
        print: fn(&mut Self, &T) -> Doc,
    ) -> (Doc, Doc) {
        let first = print(self, operands[0].1);
        let mut rest = Vec::new();
        for &(operator, operand) in &operands[1..] {
            rest.push(docs![self.gap(span(operand).start, Doc::line()), operator, " ", print(self, operand)]);
        }
        let end = span(operands[operands.len() - 1].1).end;
        rest.extend(self.commented_operands(end).map(|_| Doc::break_parent()));
        (first, Doc::concat(rest))
    }
}
