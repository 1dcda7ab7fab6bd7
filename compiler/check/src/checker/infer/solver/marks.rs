//! Making the variables of an inferred type as few as a person would write. Each step takes an instance that is no less
//! general.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Substitution, Type, Var};

use super::Polarity;
use super::cases::is_scalar;
use crate::rules::Algebra;

/// The places where a mark stands, each with the values that it bears on there.
type Occurrences = Vec<(usize, Type)>;

struct Survey<'s> {
    marks: &'s [Var],
    /// In the order that they are met.
    met: Vec<Var>,
    occurrences: FxHashMap<(Var, Polarity), Occurrences>,
    seen: FxHashSet<(Type, Polarity)>,
}

impl Survey<'_> {
    fn note(&mut self, mark: Var, polarity: Polarity, place: usize, values: Type) {
        self.met.extend((!self.met.contains(&mark)).then_some(mark));
        self.occurrences.entry((mark, polarity)).or_default().push((place, values));
    }

    fn visit(&mut self, types: &mut Algebra, ty: Type, polarity: Polarity) {
        if !types.vars(ty).iter().any(|var| self.marks.contains(var)) || !self.seen.insert((ty, polarity)) {
            return;
        }
        let (place, mut tops) = (self.seen.len(), types.top_level_vars(ty));
        tops.retain(|var| self.marks.contains(var));
        for &mark in &tops {
            // An input is in all its marks at once, and an output in any of them.
            let alone = tops.iter().fold(ty, |ty, &other| {
                let sides = types.split_on_var(ty, other);
                if other == mark || polarity == Polarity::Input { sides.0 } else { sides.1 }
            });
            self.note(mark, polarity, place, alone);
        }
        let other = if polarity == Polarity::Input { Polarity::Output } else { Polarity::Input };
        let mut inner = Vec::new();
        // Of an output, it is enough to know the mark.
        let plain = if polarity == Polarity::Output {
            tops.iter().fold(ty, |ty, &it| types.split_on_var(ty, it).1)
        } else {
            ty
        };
        let is_open = types.has_other_shapes(plain);
        for shape in types.shapes(plain) {
            for row in types.products(plain, shape) {
                inner.extend(row.into_iter().map(|part| (part, polarity)));
            }
        }
        for (index, (record, rows)) in types.records_with_rows(plain).into_iter().enumerate() {
            inner.extend(record.fields.iter().map(|field| (field.1.ty, polarity)));
            let line = types.int_range(index as i64, index as i64);
            for row in rows.into_iter().filter(|row| self.marks.contains(row)) {
                self.note(
                    row,
                    polarity,
                    place,
                    if polarity == Polarity::Input { line } else { Type::RECORD },
                );
            }
        }
        inner.extend(types.arrows_of(plain).into_iter().flat_map(|it| [(it.0, other), (it.1, polarity)]));
        if let Some((read, written)) = types.array_bounds(plain).filter(|it| !is_open || it.0 != Type::ANY) {
            inner.extend([(read, polarity), (written, other)]);
        }
        inner.into_iter().for_each(|(part, polarity)| self.visit(types, part, polarity));
    }
}

/// What to put for some of `marks`, which is left with the others in the order that they occur. Two are one if they
/// always stand together in inputs or always in outputs. For a function, one that ranges only over one kind of number or text,
/// or over one value, is dropped.
pub(super) fn fewer(
    types: &mut Algebra,
    roots: &[(Type, Polarity)],
    marks: &mut Vec<Var>,
    is_of_function: bool,
) -> Substitution {
    let (met, occurrences, seen) = Default::default();
    let mut survey = Survey { marks, met, occurrences, seen };
    roots.iter().for_each(|&(ty, polarity)| survey.visit(types, ty, polarity));
    let Survey { met, mut occurrences, .. } = survey;
    occurrences.values_mut().for_each(|it| it.dedup());
    let (mut renaming, mut kept) = (Substitution::default(), Vec::<Var>::new());
    for mark in met {
        let mut places = |mark, polarity| occurrences.entry((mark, polarity)).or_default().clone();
        let [inputs, outputs] = [Polarity::Input, Polarity::Output].map(|it| places(mark, it));
        let is_plain = is_of_function && !types.is_row(mark) && !outputs.is_empty() && {
            let guarded: Vec<Type> = roots.iter().map(|it| types.values_guarded_by(it.0, mark)).collect();
            let guarded = types.union_all(&guarded);
            let guarded = types.without_top_level_vars(guarded);
            is_scalar(types, guarded) && types.kinds_within(guarded, Type::ANY).len() == 1
                || types.is_singleton(guarded)
        };
        // The survey cannot see into a field that one member of a union sets and another leaves to its row.
        let is_hidden = outputs.is_empty()
            && roots.iter().any(|&(ty, polarity)| {
                polarity == Polarity::Output
                    && types.has_var(ty, mark)
                    && types.vars(ty).iter().any(|&var| types.is_row(var))
            });
        if is_hidden {
            kept.push(mark);
            continue;
        }
        if outputs.is_empty() || is_plain {
            renaming.insert(mark, Type::ANY);
            continue;
        }
        let is_twin = |&&other: &&Var| {
            types.is_row(other) == types.is_row(mark)
                && (!outputs.is_empty() && places(other, Polarity::Output) == outputs
                    || !inputs.is_empty() && places(other, Polarity::Input) == inputs)
        };
        let Some(&twin) = kept.iter().find(is_twin) else {
            kept.push(mark);
            continue;
        };
        renaming.insert(mark, types.var(twin));
        for (polarity, more) in [(Polarity::Input, inputs), (Polarity::Output, outputs)] {
            let all = occurrences.entry((twin, polarity)).or_default();
            all.extend(more);
            all.sort_unstable();
            all.dedup();
        }
    }
    // One that the survey did not come to stands only where it makes no difference, or in a negation.
    kept.extend(
        marks.iter().filter(|&it| !renaming.contains_key(it) && !kept.contains(it)).collect::<Vec<_>>(),
    );
    *marks = kept;
    renaming
}
