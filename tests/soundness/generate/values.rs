//! Literals and constructors: an expression built in the shape of a type.

use setc_types::{Record, Shape, Strings, Type};

use super::Generator;
use super::places::Env;
use super::types::{LABELS, TAGS};

impl Generator {
    /// `None` if the type has no value that can be written without a name.
    pub(super) fn construct(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        let vars = self.types.top_level_vars(target);
        let mut target = self.types.lower_bound(target, &vars);
        // Wide types are mostly met by the same few shapes that tests ask about.
        if self.types.has_other_shapes(target) {
            let level = self.random.u32(..2);
            let usual = self.any_type(level);
            let usual = self.types.intersect(target, usual);
            target = if self.types.is_empty(usual) { target } else { usual };
        }
        let mut summands = self.types.summands(target);
        self.random.shuffle(&mut summands);
        self.nesting += 1;
        if self.nesting > 4 {
            summands
                .sort_by_key(|&summand| self.types.shapes(summand).iter().map(|shape| shape.arity()).max());
        }
        let built = summands.into_iter().find_map(|summand| self.construct_summand(env, summand, depth));
        self.nesting -= 1;
        built
    }

    fn construct_summand(&mut self, env: &Env, ty: Type, depth: u32) -> Option<String> {
        let literals = self.literals(ty);
        if let Some(literal) = self.pick(&literals) {
            return Some(literal);
        }
        if self.nesting > 12 {
            return None;
        }
        let (clauses, records) = (self.types.arrow_clauses(ty), self.types.records(ty));
        if let Some(clause) = self.random.choice(&clauses) {
            return Some(self.function_value(env, &clause.positive, depth));
        }
        if let Some(record) = self.pick(&records) {
            return Some(self.record(env, &record, depth));
        }
        if let Some((element, _)) = self.types.array_bounds(ty).filter(|_| self.features.arrays) {
            let (written, value) = (self.written(element), self.expr(env, element, depth));
            self.effects += 1;
            return Some(format!("(Array.make(2, {value}) : Array({written}))"));
        }
        let mut shapes = self.types.shapes(ty);
        if self.types.has_other_shapes(ty) {
            shapes.extend(TAGS.map(|(tag, arity)| Shape::Tag(self.types.name(tag), arity)));
        }
        let shape = self.pick(&shapes)?;
        let products = self.types.products(ty, shape);
        let parts: Vec<String> =
            self.pick(&products)?.into_iter().map(|part| self.expr(env, part, depth)).collect();
        Some(self.product_text(shape, &parts))
    }

    pub(super) fn product_text(&self, shape: Shape, parts: &[String]) -> String {
        match shape {
            Shape::Tuple(_) => format!("({})", parts.join(", ")),
            Shape::Tag(tag, 0) => format!("#{}", self.types.text(tag)),
            Shape::Tag(tag, _) => format!("#{}({})", self.types.text(tag), parts.join(", ")),
            Shape::Cons if parts[1] == "[]" => format!("[{}]", parts[0]),
            Shape::Cons => format!("[{}, ..({})]", parts[0], parts[1]),
        }
    }

    pub(super) fn literals(&mut self, ty: Type) -> Vec<String> {
        let mut literals = Vec::new();
        for (from, to) in self.types.int_ranges(ty) {
            literals.extend((-1..4).map(|n| n.clamp(from, to).to_string()));
        }
        for (from, to) in self.types.char_ranges(ty) {
            literals.extend(('a'..='c').filter(|c| (from..=to).contains(c)).map(|c| format!("'{c}'")));
        }
        let strings = match self.types.strings(ty) {
            Strings::Only(listed) => listed,
            Strings::AllBut(listed) => ["", "a", "b", "ab"]
                .map(|text| self.types.name(text))
                .into_iter()
                .filter(|it| !listed.contains(it))
                .collect(),
        };
        literals.extend(strings.into_iter().map(|name| format!("{:?}", self.types.text(name))));
        let others = [
            ("true", Type::TRUE),
            ("false", Type::FALSE),
            ("[]", Type::NIL),
            ("0.5", Type::FLOAT),
            ("2.0", Type::FLOAT),
        ];
        literals.extend(
            others.into_iter().filter(|&(_, of)| self.types.is_subtype(of, ty)).map(|(text, _)| text.into()),
        );
        literals
    }

    fn record(&mut self, env: &Env, record: &Record, depth: u32) -> String {
        let mut fields = Vec::new();
        for &(label, field) in &record.fields {
            if !self.types.is_empty(field.ty) && (!field.optional || self.percent(50)) {
                fields.push(format!(
                    "{} = {}",
                    self.types.text(label).to_owned(),
                    self.expr(env, field.ty, depth)
                ));
            }
        }
        for label in LABELS {
            let is_other = record.fields.iter().all(|&(name, _)| self.types.text(name) != label);
            if is_other && if record.is_open { self.nesting < 4 && self.percent(40) } else { self.slips(1) } {
                fields.push(format!("{label} = {}", self.expr(env, Type::ANY, 0)));
            }
        }
        fields.extend(record.needs_other_field.then(|| "z = 0".to_owned()));
        self.random.shuffle(&mut fields);
        format!("{{{}}}", fields.join(", "))
    }
}
