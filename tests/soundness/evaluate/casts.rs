//! Casts, wrappers and calls through `Dyn`, as `docs/gradual.md` describes them.

use std::rc::Rc;

use setc_check::may_replace;
use setc_types::{Degenerate, Record, Scheme, Substitution, Type, Var};

use super::audit::{is_member, without_dyn};
use super::value::{Closure, Value};
use super::{Machine, Outcome, Stop};

/// What a cast makes of a value.
#[derive(Clone)]
enum Cast {
    Fails,
    Same,
    Other(Value),
}

impl Machine<'_> {
    pub(super) fn cast(&mut self, value: Value, known: Type, target: Type) -> Outcome {
        let known = self.at_run_time(known);
        match self.coerce(&value, known, target)? {
            Cast::Fails => Err(Stop::Panic),
            Cast::Same => Ok(value),
            Cast::Other(other) => {
                assert!(may_replace(self.types, target), "a cast that is only a test replaces {value}");
                Ok(other)
            }
        }
    }

    fn coerce(&mut self, value: &Value, known: Type, target: Type) -> Outcome<Cast> {
        let passes = |holds| Ok(if holds { Cast::Same } else { Cast::Fails });
        if self.types.is_subtype(known, target) {
            return Ok(Cast::Same);
        }
        let mut ways = Vec::new();
        match value {
            Value::Function(closure) => return self.coerce_function(closure, target),
            Value::Array(_) => {
                let arrays = self.types.intersect(known, Type::ARRAY);
                return passes(self.types.is_subtype(arrays, target));
            }
            _ if !value.holds(&mut |part| matches!(part, Value::Function(_) | Value::Array(_))) => {
                return passes(self.test(value, target)?);
            }
            Value::Record(_) => {
                for record in self.types.records(target) {
                    ways.push(self.coerce_record(value, known, &record)?);
                }
            }
            _ => {
                let (shape, parts) = value.as_product().expect("it has parts");
                for row in self.types.products(target, shape) {
                    let known = (0..row.len()).map(|index| self.types.project(known, shape, index)).collect();
                    ways.push(self.coerce_parts(parts.to_vec(), known, row, |it| value.with_components(it))?);
                }
            }
        }
        // Which of several ways the compiler tries first is its own choice, and so is what it learns on the way.
        self.run.is_approximate |= ways.len() > 1;
        ways.retain(|way| !matches!(way, Cast::Fails));
        match &ways[..] {
            [] => Ok(Cast::Fails),
            [only] => Ok(only.clone()),
            _ if ways.iter().all(|way| matches!(way, Cast::Same)) => Ok(Cast::Same),
            _ => Err(Stop::Unpredictable),
        }
    }

    fn coerce_parts(
        &mut self,
        mut parts: Vec<Value>,
        known: Vec<Type>,
        targets: Vec<Type>,
        rebuild: impl FnOnce(Vec<Value>) -> Value,
    ) -> Outcome<Cast> {
        let mut has_changed = false;
        for ((part, known), target) in parts.iter_mut().zip(known).zip(targets) {
            match self.coerce(part, known, target)? {
                Cast::Fails => return Ok(Cast::Fails),
                Cast::Same => {}
                Cast::Other(other) => (*part, has_changed) = (other, true),
            }
        }
        Ok(if has_changed { Cast::Other(rebuild(parts)) } else { Cast::Same })
    }

    fn coerce_record(&mut self, value: &Value, known: Type, record: &Record) -> Outcome<Cast> {
        let Value::Record(fields) = value else { return Ok(Cast::Fails) };
        let listed = |name| record.fields.iter().find(|field| field.0 == name).map(|field| field.1.ty);
        let has_others = fields.keys().any(|label| listed(label.name).is_none());
        let is_missing = |name| fields.keys().all(|label| label.name != name);
        if record.fields.iter().any(|(name, field)| !field.optional && is_missing(*name))
            || if has_others { !record.is_open } else { record.needs_other_field }
        {
            return Ok(Cast::Fails);
        }
        let known = fields.keys().map(|label| self.types.field(known, label.name).ty).collect();
        let targets = fields.keys().map(|label| listed(label.name).unwrap_or(Type::ANY)).collect();
        self.coerce_parts(fields.values().cloned().collect(), known, targets, |parts| {
            Value::Record(Rc::new(fields.keys().cloned().zip(parts).collect()))
        })
    }

    fn coerce_function(&mut self, closure: &Rc<Closure>, target: Type) -> Outcome<Cast> {
        let candidates = self.interfaces.candidates(closure);
        let is_pure = candidates.iter().all(|it| self.types.is_subtype(it.ty, Type::PURE));
        let (if_pure, otherwise) = self.types.split_on_var(target, Var::PURE);
        let wanted = if is_pure { if_pure } else { otherwise };
        let answers = self.interfaces.answers(self.types, closure, wanted).to_vec();
        let passes = |(answer, Scheme { vars, ty }): (&Option<bool>, &Scheme)| {
            answer.unwrap_or_else(|| {
                let ty = without_dyn(self.types, *ty);
                !self.types.tally_bounds(&[(ty, wanted)], vars, Degenerate::Drop).is_empty()
            })
        };
        if answers.iter().zip(candidates.iter()).all(passes) {
            return Ok(Cast::Same);
        }
        self.run.is_approximate |= answers != [Some(false)];
        if let Closure::Wrapper { original, .. } = &**closure {
            return Ok(match self.coerce_function(original, target)? {
                Cast::Same => Cast::Other(Value::Function(original.clone())),
                cast => cast,
            });
        }
        let mut wrappers = Vec::new();
        for clause in self.types.arrow_clauses(wanted).into_iter().filter(|it| !it.positive.is_empty()) {
            let arrows: Vec<Type> =
                clause.positive.iter().map(|&(from, to)| self.types.arrow(from, to)).collect();
            let ty = self.types.intersect_all(&arrows);
            if is_member(self.types, &Scheme { vars: Vec::new(), ty }, wanted) == Some(true) {
                wrappers.push(Closure::Wrapper { original: closure.clone(), arrows: clause.positive, ty });
            }
        }
        match wrappers.pop() {
            None => Ok(Cast::Fails),
            Some(only) if wrappers.is_empty() => Ok(Cast::Other(Value::Function(Rc::new(only)))),
            Some(_) => Err(Stop::Unpredictable),
        }
    }

    pub(super) fn call_wrapped(
        &mut self,
        original: &Closure,
        arrows: &[(Type, Type)],
        ty: Type,
        argument: Value,
    ) -> Outcome {
        let (known, mut promised) = (self.types.domain(ty), Type::ANY);
        for &(domain, result) in arrows {
            let applies = self.types.is_subtype(known, domain) || {
                let erased = self.types.erase(domain);
                self.run.is_approximate |=
                    erased != domain || argument.holds(&mut |it| matches!(it, Value::Array(_)));
                self.test(&argument, erased)?
            };
            if applies {
                promised = self.types.intersect(promised, result);
            }
        }
        let result = self.call_checked(original, argument, known)?;
        self.cast(result, Type::ANY, promised)
    }

    /// A call through `Dyn`, with an argument of the type `known`.
    pub(super) fn call_checked(&mut self, closure: &Closure, argument: Value, known: Type) -> Outcome {
        let candidates = self.interfaces.candidates(closure);
        let (mut safe, mut is_exact) = (Type::ANY, candidates.len() == 1);
        for Scheme { vars, ty } in candidates.iter() {
            let ty = without_dyn(self.types, *ty);
            is_exact &= self.types.vars(ty).iter().all(|var| var.is_reserved());
            let instance: Substitution = vars.iter().map(|&var| (var, Type::ANY)).collect();
            let instance = self.types.substitute(ty, &instance);
            let domain = self.types.domain(instance);
            let mut enclosing = self.types.vars(domain);
            enclosing.retain(|var| !var.is_reserved());
            let domain = self.types.lower_bound(domain, &enclosing);
            safe = self.types.intersect(safe, domain);
        }
        self.run.is_approximate |= !is_exact || argument.holds(&mut |it| matches!(it, Value::Function(_)));
        match self.cast(argument, known, safe) {
            // The call that made the function may have vouched for more.
            Err(Stop::Panic) if !is_exact => Err(Stop::Unpredictable),
            argument => self.call(closure, argument?),
        }
    }
}
