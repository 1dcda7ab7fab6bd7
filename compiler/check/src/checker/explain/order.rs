//! Arguments and the items of tags have no labels, so two that are swapped show only in their names: a name stands at
//! one place in this call, tag or pattern, and at another in the rest of them.

use rustc_hash::FxHashMap;
use setc_syntax::Span;
use setc_types::Shape;

use super::Explainer;
use crate::core::{BindingKind, ExprId, ExprKind, FunctionId, PatternId, PatternKind, Program};
use crate::walk::subpatterns;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Call(FunctionId),
    Tag(Shape),
}

/// Each item that is a name.
type Row<'p> = Vec<Option<(&'p str, Span)>>;

fn row_of_exprs<'p>(program: &'p Program, items: &[ExprId]) -> Row<'p> {
    let name = |&item: &ExprId| match program.exprs[item].kind {
        ExprKind::Name(name) => Some((&*program.bindings[name].name, program.exprs[item].span)),
        _ => None,
    };
    items.iter().map(name).collect()
}

fn row_of_patterns<'p>(program: &'p Program, items: &[PatternId]) -> Row<'p> {
    let name = |&item: &PatternId| {
        let inner =
            if let PatternKind::Annotated(inner, _) = program.patterns[item].kind { inner } else { item };
        let PatternKind::Bind(name) = program.patterns[inner].kind else { return None };
        Some((&*program.bindings[name].name, program.patterns[inner].span))
    };
    items.iter().map(name).collect()
}

/// The calls and tags among these expressions, with the parameters of what they call and the tags that they match.
fn rows<'p>(program: &'p Program, exprs: &[ExprId]) -> Vec<(Form, Row<'p>)> {
    let (mut rows, mut callees) = (Vec::new(), Vec::new());
    for &expr in exprs {
        match &program.exprs[expr].kind {
            ExprKind::Tag(name, items) => {
                rows.push((Form::Tag(Shape::Tag(*name, items.len())), row_of_exprs(program, items)));
            }
            ExprKind::Match(matching) => {
                for pattern in matching.arms.iter().flat_map(|arm| subpatterns(program, arm.pattern)) {
                    if let PatternKind::Tag(name, items) = &program.patterns[pattern].kind {
                        rows.push((
                            Form::Tag(Shape::Tag(*name, items.len())),
                            row_of_patterns(program, items),
                        ));
                    }
                }
            }
            ExprKind::Call { callee, argument }
                if let ExprKind::Name(name) = program.exprs[*callee].kind
                    && let BindingKind::Function(function) = program.bindings[name].kind
                    && let ExprKind::Tuple(items) = &program.exprs[*argument].kind =>
            {
                rows.push((Form::Call(function), row_of_exprs(program, items)));
                callees.extend((!callees.contains(&function)).then_some(function));
            }
            _ => {}
        }
    }
    for function in callees {
        if let PatternKind::Tuple(items) = &program.patterns[program.functions[function].parameter].kind {
            rows.push((Form::Call(function), row_of_patterns(program, items)));
        }
    }
    rows
}

impl Explainer<'_> {
    /// Labels for the likeliest swap among these expressions, and for a place that has the usual order.
    pub(super) fn swapped_items(&self, exprs: &[ExprId]) -> Vec<(Span, String)> {
        let (rows, mut places) = (rows(self.program, exprs), FxHashMap::<_, Vec<Span>>::default());
        for (form, row) in &rows {
            for (index, (name, place)) in row.iter().enumerate().filter_map(|it| Some((it.0, (*it.1)?))) {
                places.entry((*form, name, index)).or_default().push(place);
            }
        }
        let mut likeliest: Option<(usize, &str, Span, Span)> = None;
        for (form, row) in &rows {
            let at = |item: usize, index: usize| {
                row[item].and_then(|it| places.get(&(*form, it.0, index))).map_or(&[][..], Vec::as_slice)
            };
            for (own, other) in (1..row.len()).flat_map(|it| [(it - 1, it), (it, it - 1)]) {
                let (Some((name, place)), Some(&usual)) = (row[own], at(own, other).last()) else { continue };
                let votes = at(own, other).len() + at(other, own).len();
                let is_alone = at(own, own).len() == 1 && at(other, other).len() <= 1;
                let is_named_twice = row[other].is_some_and(|it| it.0 == name);
                if is_alone && !is_named_twice && likeliest.is_none_or(|(most, ..)| votes > most) {
                    likeliest = Some((votes, name, place, usual));
                }
            }
        }
        let labels = |(_, name, place, usual)| {
            vec![
                (place, format!("`{name}` stands here only this once: are these in order?")),
                (usual, format!("elsewhere `{name}` stands here")),
            ]
        };
        likeliest.map_or(Vec::new(), labels)
    }
}
