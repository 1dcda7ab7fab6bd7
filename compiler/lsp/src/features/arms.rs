//! Writing the arms that a `match` lacks.

use setc_check::core::{ExprKind, Match};
use setc_project::Analysis;
use setc_syntax::{Diagnostic, Kind, Span, parse};
use setc_types::{Shape, Strings, Type, Types};

use super::expected::unmatched;
use super::tree::{self, Node};
use super::{code_words, empty_at, indent_at, overlap};

const BODY: &str = "panic(\"todo\")";
/// More alternatives than this for one part are written as one wider pattern.
const MOST_ALTERNATIVES: usize = 32;
const MOST_DEPTH: usize = 4;
const STEPS: u64 = 1_000_000;

/// For the innermost faulty `match` at `range`, its error and the edits that complete it.
pub fn complete(analysis: &mut Analysis, range: Span) -> Option<(Diagnostic, Vec<(Span, String)>)> {
    let Analysis { program, typing, types, diagnostics, .. } = analysis;
    let mut matches: Vec<(Span, &Match)> = (program.exprs.values())
        .filter_map(|expr| if let ExprKind::Match(it) = &expr.kind { Some((expr.span, it)) } else { None })
        .filter(|(span, it)| !it.is_let_else && overlap(*span, range))
        .collect();
    matches.sort_by_key(|(span, _)| span.range().len());
    let (span, error, patterns) = matches.into_iter().find_map(|(span, it)| {
        let head = it.keyword.to(program.exprs[it.subject].span);
        let is_about = |found: &&Diagnostic| {
            found.kind == Kind::Type && found.span.file == head.file && head.touches(found.span.start)
        };
        let error = diagnostics.iter().filter(is_about).find(|found| found.is_error())?;
        let subject = typing.exprs[it.subject]?;
        let patterns = types.within_budget(STEPS, |types| {
            let subject = types.without_top_level_vars(subject);
            let missing = unmatched(program, types, subject, &it.arms);
            alternatives(types, missing, subject, 0)
        })?;
        (!patterns.is_empty()).then(|| (span, error.clone(), patterns))
    })?;
    Some((error, insert(analysis, span, &patterns)?))
}

fn insert(
    Analysis { sources, main, .. }: &Analysis,
    span: Span,
    patterns: &[Pattern],
) -> Option<Vec<(Span, String)>> {
    let items = parse(sources, *main).0.items;
    let (span, last_arm) = tree::nodes(&items).find_map(|node| match node {
        Node::Expr(
            it @ setc_syntax::ast::Expr { kind: setc_syntax::ast::ExprKind::Match { arms, .. }, .. },
        ) if it.span.start == span.start => Some((it.span, arms.last()?.pattern.span)),
        _ => None,
    })?;
    let words = code_words(sources, *main);
    let [.., (last, last_text), (closer, "}")] =
        words[..words.partition_point(|(it, _)| it.span.end <= span.end)]
    else {
        return None;
    };
    let comma = if last_text == "," { "" } else { "," };
    // A comment after the last arm stays with it.
    let gap = sources.snippet(Span::new(*main, last.span.end, closer.span.start));
    let arms = patterns.iter().map(|(pattern, _)| format!("{pattern} => {BODY}"));
    let (kept, added) = if gap.contains('\n') {
        let indent = indent_at(sources, *main, last_arm.start);
        (gap.trim_end(), arms.map(|arm| format!("\n{indent}{arm},")).collect())
    } else {
        ("", format!(" {}", arms.collect::<Vec<_>>().join(", ")))
    };
    let replaced = Span { end: last.span.end + kept.len() as u32, ..empty_at(*main, last.span.end) };
    Some(vec![(replaced, format!("{comma}{kept}{added}"))])
}

/// The text of a pattern, and the values that it matches.
type Pattern = (String, Type);

fn wildcard() -> Pattern {
    ("_".to_owned(), Type::ANY)
}

/// Patterns that between them match `missing`, which is a part of `whole`. Each matches something new.
fn alternatives(types: &mut Types, missing: Type, whole: Type, depth: usize) -> Vec<Pattern> {
    if depth > MOST_DEPTH || depth > 0 && types.is_subtype(whole, missing) {
        return vec![wildcard()];
    }
    let mut candidates = Vec::new();
    if !types.has_other_shapes(missing) {
        candidates.extend(scalars(types, missing));
        for shape in types.shapes(missing) {
            candidates.extend(products(types, missing, whole, shape, depth));
        }
        candidates.extend(records(types, missing, whole, depth));
    }
    let mut rest = missing;
    candidates.push(wildcard());
    candidates.retain(|&(_, matched)| {
        let is_useful = !types.is_subtype(rest, Type::EMPTY) && !types.is_disjoint(rest, matched);
        rest = types.difference(rest, matched);
        is_useful
    });
    candidates
}

fn scalars(types: &mut Types, missing: Type) -> Vec<Pattern> {
    let mut kinds = vec![Type::TRUE, Type::FALSE, Type::NIL];
    for (first, last) in types.int_ranges(missing) {
        match last.checked_sub(first) {
            Some(0..8) => kinds.extend((first..=last).map(|n| types.int_range(n, n))),
            _ if first == setc_types::INT_MIN && types.int_ranges(missing).len() > 1 => kinds.push(Type::INT),
            _ => kinds.push(types.int_range(first, last)),
        }
    }
    if let Strings::Only(names) = types.strings(missing) {
        let mut texts: Vec<String> = names.iter().map(|&name| types.text(name).to_owned()).collect();
        texts.sort();
        kinds.extend(texts.iter().map(|text| types.string(text)));
    }
    let characters = types.char_ranges(missing);
    if characters.first().is_some_and(|&(first, _)| first != '\0') {
        kinds.extend(characters.into_iter().map(|(first, last)| types.char_range(first, last)));
    }
    kinds.extend([Type::FLOAT, Type::CHAR, Type::STRING, Type::FUNCTION, Type::ARRAY]);
    kinds.into_iter().map(|kind| (types.print(kind), kind)).collect()
}

fn products(types: &mut Types, missing: Type, whole: Type, shape: Shape, depth: usize) -> Vec<Pattern> {
    let opener = match shape {
        Shape::Cons => return vec![("[_, ..]".to_owned(), Type::CONS)],
        Shape::Tag(name, _) if types.is_hidden_tag(name) => return Vec::new(),
        Shape::Tag(name, _) => format!("#{}", types.text(name)),
        Shape::Tuple(_) => String::new(),
    };
    let mut rows = Vec::new();
    for product in types.products(missing, shape) {
        let parts =
            product.iter().enumerate().map(|(index, &part)| (part, types.project(whole, shape, index)));
        let parts: Vec<(Type, Type)> = parts.collect();
        rows.extend(combinations(types, &parts, depth));
    }
    if rows.len() > MOST_ALTERNATIVES {
        rows = vec![vec![wildcard(); shape.arity()]];
    }
    let write = |row: Vec<Pattern>| {
        let (texts, matched): (Vec<String>, Vec<Type>) = row.into_iter().unzip();
        let is_bare = texts.is_empty() && !opener.is_empty();
        let text = if is_bare { opener.clone() } else { format!("{opener}({})", texts.join(", ")) };
        (text, types.product(shape, &matched))
    };
    rows.into_iter().map(write).collect()
}

fn records(types: &mut Types, missing: Type, whole: Type, depth: usize) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for mut record in types.records(missing) {
        record.fields.retain(|(_, field)| !field.optional);
        record.fields.sort_by_key(|&(label, _)| types.text(label).to_owned());
        let parts: Vec<(Type, Type)> =
            record.fields.iter().map(|&(label, field)| (field.ty, types.field(whole, label).ty)).collect();
        for row in combinations(types, &parts, depth) {
            let (mut text, mut fields) = ("{".to_owned(), Vec::new());
            for (&(label, _), (part, matched)) in record.fields.iter().zip(row) {
                // A label that only some of the records have tells them apart.
                if matched != Type::ANY || types.field(whole, label).optional {
                    text += &format!("{} = {part}, ", types.text(label));
                    fields.push((label, setc_types::Field::required(matched)));
                }
            }
            patterns.push((text + "..}", types.record(&fields, true)));
        }
    }
    patterns
}

/// Each way to pick a pattern for every part, which is given with the whole that it is missing from.
fn combinations(types: &mut Types, parts: &[(Type, Type)], depth: usize) -> Vec<Vec<Pattern>> {
    let mut rows = vec![Vec::new()];
    for &(missing, whole) in parts {
        let mut choices = alternatives(types, missing, whole, depth + 1);
        let is_broad = |(text, _): &Pattern| ["_", "Int", "String", "Char"].contains(&&**text);
        if rows.len() * choices.len() > MOST_ALTERNATIVES || choices.iter().all(is_broad) {
            choices = vec![wildcard()];
        }
        let longer = |row: &Vec<Pattern>| {
            choices.iter().map(|it| [&row[..], std::slice::from_ref(it)].concat()).collect::<Vec<_>>()
        };
        rows = rows.iter().flat_map(longer).collect();
    }
    rows
}
