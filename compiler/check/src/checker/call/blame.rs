//! Finding the argument that makes a call fail.

use setc_syntax::{Diagnostic, Kind};
use setc_types::{Shape, Type};

use super::{Pick, Site};
use crate::checker::Checker;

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
        let takes = match self.only_shape(domain) {
            Some(Shape::Tuple(length)) => count(length),
            _ => format!("a value of type `{}`", self.show(domain)),
        };
        let name = self.describe(site.callee).unwrap_or_else(|| "this function".to_owned());
        let message = format!("{name} takes {takes}, but is given {}", count(given));
        let place = self.span(site.argument.unwrap_or(site.whole));
        self.journal.report(Diagnostic::error(Kind::Type, place, message));
        false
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
