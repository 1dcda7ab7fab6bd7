//! Finding the argument that makes a call fail.

use setc_syntax::{Diagnostic, Kind};
use setc_types::{Shape, Type};

use super::{Pick, Site};
use crate::checker::Checker;
use crate::checker::journal::{Event, Mark};

fn count(arguments: usize) -> String {
    match arguments {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{arguments} arguments"),
    }
}

impl Checker<'_> {
    /// Returns whether the function may take this many arguments, and reports if not.
    pub(super) fn check_arity(&mut self, site: &Site, function: Type) -> bool {
        let (domain, given) = (self.types.domain(function), site.items.len());
        let tuples = self.any_of_shape(Shape::Tuple(given));
        if given == 1 || self.types.is_empty(domain) || !self.types.is_disjoint(domain, tuples) {
            return true;
        }
        self.report_arity(site, domain);
        false
    }

    /// One argument may be the tuple of several, so that there are too few shows only once it is checked.
    pub(super) fn explain_lone_argument(&mut self, site: &Site, function: Type, start: Mark) {
        let domain = self.types.domain(function);
        let Some(shape @ Shape::Tuple(_)) = self.only_shape(domain).filter(|_| site.items.len() == 1) else {
            return;
        };
        let typed = |event: &Event| match *event {
            Event::Typed(expr, ty) if expr == site.items[0] => Some(ty),
            _ => None,
        };
        let Some(found) = self.journal.events_since(start).iter().rev().find_map(typed) else { return };
        let (found, tuples) = (self.ceiling(found), self.any_of_shape(shape));
        if !self.types.is_empty(found) && self.types.is_disjoint(found, tuples) {
            self.journal.take_errors(start);
            self.report_arity(site, domain);
        }
    }

    fn report_arity(&mut self, site: &Site, domain: Type) {
        let takes = match self.only_shape(domain) {
            Some(Shape::Tuple(length)) => count(length),
            _ => format!("a value of type `{}`", self.show(domain)),
        };
        let name = self.describe(site.callee).unwrap_or_else(|| "this function".to_owned());
        let message = format!("{name} takes {takes}, but is given {}", count(site.items.len()));
        let place = self.span(site.argument.unwrap_or(site.whole));
        self.journal.report(Diagnostic::error(Kind::Type, place, message));
    }

    /// Reports the first argument that does not go with those before it.
    pub(super) fn blame_argument(&mut self, site: &Site, function: Type, types: &[Type]) {
        let domain = self.types.domain(function);
        let parameters = self.parameter_types(domain, types.len());
        // Functions come last, since what they must take follows from the other arguments.
        let mut order: Vec<usize> = (0..types.len()).collect();
        order.sort_by_key(|&index| self.types.is_subtype(parameters[index], Type::FUNCTION));
        let mut constraints = Vec::new();
        for index in order {
            let ty = self.renamed_apart(types[index]);
            constraints.push((self.least(ty), self.greatest(parameters[index])));
            let reach = self.above_instances(parameters[index]);
            if self.types.is_disjoint(ty, reach) || self.generic_bounds(&constraints, Type::EMPTY).is_empty()
            {
                constraints.pop();
                let wanted = self.widest_parameter(parameters[index], &constraints);
                self.report_mismatch(site.items[index], types[index], wanted);
                return;
            }
        }
        let (given, wanted) = (self.types.tuple(types), self.above_instances(domain));
        self.report_mismatch(site.argument.unwrap_or(site.whole), given, wanted);
    }

    /// The most that a parameter can take once the other arguments are passed.
    fn widest_parameter(&mut self, parameter: Type, constraints: &[(Type, Type)]) -> Type {
        let Some(bounds) = self.generic_bounds(constraints, parameter).into_iter().next() else {
            return self.above_instances(parameter);
        };
        let pick =
            &mut |_: &mut Self, var| if bounds[&var].0 == Type::EMPTY { Pick::Upper } else { Pick::Lower };
        let solution = self.best_solution(&bounds, [Type::EMPTY, parameter, Type::EMPTY], pick);
        self.types.substitute(parameter, &solution)
    }
}
