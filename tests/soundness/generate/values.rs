//! Literals and constructors: an expression built in the shape of a type.

use setc_types::{Record, Shape, Strings, Type};

use super::Generator;
use super::places::Env;
use super::types::TAGS;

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
        if let Some((element, _)) = self.types.array_bounds(ty) {
            let made = format!("Array.make(2, {})", self.expr(env, element, depth));
            self.effects += 1;
            return Some(match self.is_writable(element) {
                true => format!("({made} : Array({}))", self.written(element)),
                false => made,
            });
        }
        if let Some(cell) = self.cell(env, ty, depth) {
            return Some(cell);
        }
        let mut shapes = self.types.shapes(ty);
        if self.types.has_other_shapes(ty) {
            shapes.extend(TAGS.map(|(tag, arity)| Shape::Tag(self.types.name(tag), arity)));
        }
        let shape = self.pick(&shapes)?;
        let products = self.types.products(ty, shape);
        let parts: Vec<String> =
            self.pick(&products)?.into_iter().map(|part| self.expr(env, part, depth)).collect();
        Some(match shape {
            _ if self.is_private(shape) => format!("Sealed.seal({})", parts[0]),
            Shape::Cons if self.features.everyday && self.percent(20) => {
                format!("[..[{}], ..({})]", parts[0], parts[1])
            }
            _ => self.product_text(shape, &parts),
        })
    }

    /// Two closures over a new `var`, if that is what the type asks for.
    fn cell(&mut self, env: &Env, ty: Type, depth: u32) -> Option<String> {
        let reader = self.types.project(ty, Shape::Tuple(2), 0);
        let &(_, held) = self.types.arrow_clauses(reader).first()?.positive.first()?;
        let cell = self.cell_type(held);
        if !self.types.is_equivalent(ty, cell) {
            return None;
        }
        self.effects += 1;
        let (name, value) = (self.fresh("v"), self.expr(env, held, depth));
        let annotation =
            if self.is_writable(held) { format!(": {}", self.written(held)) } else { String::new() };
        Some(match self.percent(40) {
            true => format!("cell(({value}{annotation}))"),
            false => format!(
                "({{ var {name}{annotation} = {value}; (fun() => {name}, fun(n{annotation}) => {name} := n) }})"
            ),
        })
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
        let quotes = if self.features.everyday { self.one_of(["", "", "", "r", "r#"]) } else { "" };
        let end = quotes.trim_start_matches('r');
        literals.extend(strings.into_iter().map(|name| format!("{quotes}{:?}{end}", self.types.text(name))));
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
        for label in self.labels() {
            let is_other = record.fields.iter().all(|&(name, _)| self.types.text(name) != label);
            if is_other && if record.is_open { self.nesting < 4 && self.percent(40) } else { self.slips(1) } {
                fields.push(format!("{label} = {}", self.expr(env, Type::ANY, 0)));
            }
        }
        fields.extend(record.needs_other_field.then(|| "z = 0".to_owned()));
        self.random.shuffle(&mut fields);
        let named =
            fields.first().and_then(|field| field.split_once(" = ")).filter(|field| field.0 != "type");
        match named.filter(|_| self.features.everyday && self.percent(15)) {
            Some((label, value)) => {
                format!("({{ let {label} = {value}; {{{label}, {}}} }})", fields[1..].join(", "))
            }
            None => format!("{{{}}}", fields.join(", ")),
        }
    }
}
