//! Functions with one body and several types, whose results may hold arrays and closures.
//!
//! The body is written once against an arrow with a variable. The function is then generic in that variable, or has
//! a signature that lists instances of the arrow.

use setc_types::{Field, Substitution, Type, Var};

use super::Generator;
use super::places::{Env, Place};

impl Generator {
    /// A reader and a writer of one `var`.
    pub(super) fn cell_type(&mut self, held: Type) -> Type {
        let parts = [self.types.arrow(Type::UNIT, held), self.types.arrow(held, Type::UNIT)];
        self.types.tuple(&parts)
    }

    /// A type of values that keep a `held` somewhere.
    pub(super) fn holder(&mut self, held: Type) -> Type {
        let other = self.any_type(0);
        let holder = match self.random.u32(..10) {
            0..4 => self.types.array(held),
            4..7 => self.cell_type(held),
            7 | 8 => self.types.arrow(other, held),
            _ => held,
        };
        match self.random.u32(..12) {
            0 => self.types.tuple(&[other, holder]),
            1 => self.tag("a", &[holder]),
            2 => {
                let label = self.types.name("a");
                self.types.record(&[(label, Field::required(holder))], false)
            }
            3 => self.types.arrow(other, holder),
            _ => holder,
        }
    }

    pub(super) fn with_var(&mut self, ty: Type, var: Var, image: Type) -> Type {
        self.types.substitute(ty, &Substitution::from_iter([(var, image)]))
    }

    /// Defines a function, and declares it last in `env`.
    pub(super) fn family(&mut self, env: &mut Env, separator: &str) -> String {
        let name = self.fresh("f");
        let var = self.types.fresh_var(Some(&format!("t{name}")));
        let (held, narrow) = (self.types.var(var), self.one_of([Type::INT, Type::STRING, Type::BOOL]));
        let other = if self.percent(40) { Type::ANY } else { self.any_type(0) };
        let other = self.types.widen(other);
        let overlaps = self.dares("overlap", 80);
        let second =
            if overlaps { self.types.union(narrow, other) } else { self.types.difference(other, narrow) };
        let (mut domain, mut result) = (held, self.holder(held));
        let (is_generic, is_library) = (self.percent(50), self.percent(30));
        if is_generic && is_library {
            let lengths = self.types.int_range(1, 2);
            (domain, result) = (self.types.tuple(&[lengths, held]), self.types.array(held));
        } else if !is_generic && overlaps && self.percent(25) {
            // The variable is in the result alone, so both arrows take the same arguments.
            let held = self.types.union(held, narrow);
            (domain, result) = (self.any_type(0), self.holder(held));
        }
        let arrow = self.types.arrow(domain, result);
        let mut instances = [narrow, second].map(|ty| self.with_var(arrow, var, ty));
        self.landmarks.extend(instances.into_iter().chain([narrow]));
        if is_generic {
            let (text, generic) = match is_library {
                true => (String::new(), "Array.make".to_owned()),
                false => (self.member(env, &name, domain, result) + separator, name.clone()),
            };
            return text + &self.instantiate(env, generic, (var, arrow), instances);
        }
        self.hidden.push(var);
        let definition = self.member(env, &name, domain, result);
        self.hidden.pop();
        if self.types.is_subtype(result, Type::FUNCTION) && self.dares("closure under two arrows", 50) {
            let [first, wider] = [narrow, second].map(|ty| self.with_var(result, var, ty));
            let (domain, result) = (self.with_var(domain, var, second), self.types.difference(wider, first));
            instances[1] = self.types.arrow(domain, result);
        }
        let mut written: Vec<String> = instances.iter().map(|&ty| self.written(ty)).collect();
        if self.features.gradual && self.dares("Dyn under overloads", 30) {
            let loose = self.with_var(arrow, var, Type::DYN);
            written.push(self.written(loose));
        }
        self.random.shuffle(&mut written);
        env.push(Place::new(&name, self.types.intersect_all(&instances)));
        format!("val {name} : {}{separator}{definition}", written.join(" & "))
    }

    fn member(&mut self, env: &Env, name: &str, domain: Type, result: Type) -> String {
        let parameter = Place::new(self.fresh("p"), domain);
        let header = match self.is_writable(result) {
            true => format!("{}{}){}", parameter.text, self.annotated(domain), self.annotated(result)),
            false => format!("{})", parameter.text),
        };
        let body = self.in_function(env, result, |this, mut inside| {
            inside.push(parameter);
            let depth = this.one_of([0, 0, 0, 1]);
            this.expr(&inside, result, depth)
        });
        format!("fun {name}({header} = {body}")
    }

    /// Names a generic function again: as it is, at one instance, or at two.
    fn instantiate(
        &mut self,
        env: &mut Env,
        generic: String,
        scheme: (Var, Type),
        instances: [Type; 2],
    ) -> String {
        let name = self.fresh("f");
        let (ty, generic_type) = match self.random.u32(..6) {
            0 | 1 => (self.one_of(instances), Some(scheme).filter(|_| generic != "Array.make")),
            2 | 3 => (self.one_of(instances), None),
            _ => (self.types.intersect_all(&instances), None),
        };
        env.push(Place { generic: generic_type, ..Place::new(&name, ty) });
        let annotation =
            if generic_type.is_some() { String::new() } else { format!(": {}", self.written(ty)) };
        format!("let {name}{annotation} = {generic}")
    }

    /// The type of one use of a place.
    pub(super) fn instance(&mut self, place: &Place) -> Type {
        let Some((var, ty)) = place.generic else { return place.ty };
        let mut image = self.any_type(0);
        if self.percent(40) {
            let other = self.one_of([Type::INT, Type::STRING]);
            image = self.types.union(image, other);
        }
        self.with_var(ty, var, image)
    }
}
