//! Random types, over so few constants, tags and labels that they overlap.

use setc_check::core::{Item, PatternKind};
use setc_check::resolve::{self, Options};
use setc_syntax::Sources;
use setc_types::{Field, Shape, Type, Types};

use super::{Features, Generator, library};
use crate::judge::Companion;

pub const TAGS: [(&str, usize); 5] = [("a", 0), ("b", 0), ("a", 1), ("b", 1), ("c", 2)];

const BASIC: &str = r#"Int; Int; Int; Bool; Bool; String; String; Float; Char; 0; 1; 0..2; 2..; ..0; true; false; "a"; "b";
    'a'..'b'; #a; #b; (); []; Int | String; Int | Bool; Int | Float; #a | #b; #a | #b(Int); Tree; Nest; Message;
    List(Int); (Int, Int) | (String, Bool); (Any, Any); {..}; List(Int) | List(String)"#;

const STRUCTURES: &str =
    "[Int, String*]; [Int+, Bool?]; [..[String, Int]*]; [#a?, Int | Bool*, String]; [Int*, 0];
    Sealed.Box(Int); Sealed.Box(Int | String); Sealed.Box(Int) | #a(Int)";

/// A new arena that knows the aliases, and the basic types in it.
pub fn basic_types(features: Features) -> (Types, Vec<Type>) {
    let (mut sources, mut types) = (Sources::new(), Types::new());
    let written = BASIC.split(';').chain(STRUCTURES.split(';').filter(|_| features.structures));
    let lets: String = written.map(|written| format!("let _: {written} = 0\n")).collect();
    let file = sources.add("types.sct", library::needed_by(&lets) + &lets);
    let program =
        resolve::resolve(file, &mut sources, &mut Companion, &mut types, &Options::default()).program;
    let written = program.items.iter().filter_map(|item| match item {
        Item::Let(it) => match program.patterns[it.pattern].kind {
            PatternKind::Annotated(_, annotation) => Some(annotation.ty),
            _ => None,
        },
        Item::Function(_) => None,
    });
    (types, written.collect())
}

impl Generator {
    /// A type that has values. It may hold arrows.
    pub(super) fn any_type(&mut self, depth: u32) -> Type {
        let mut ty = self.draw_type(depth, true);
        if depth > 1 && self.features.arrays && self.percent(15) {
            let held = self.draw_type(1, true);
            ty = if self.types.is_empty(held) { ty } else { self.holder(held) };
        }
        if self.types.is_empty(ty) { Type::INT } else { ty }
    }

    fn draw_type(&mut self, depth: u32, arrows: bool) -> Type {
        let part = |this: &mut Self| this.draw_type(depth - 1, arrows);
        match if depth == 0 { 0 } else { self.random.u32(..21) } {
            0..6 => self.basic_types[self.random.usize(..self.basic_types.len())],
            6 => Type::ANY,
            7..12 => {
                let members = [part(self), part(self)];
                self.types.union_all(&members)
            }
            12..15 => {
                let components: Vec<Type> = (0..self.one_of([2, 2, 2, 3])).map(|_| part(self)).collect();
                self.types.tuple(&components)
            }
            15 => {
                let (tag, arity) = self.one_of(TAGS);
                let (tag, payload): (_, Vec<Type>) =
                    (self.types.name(tag), (0..arity).map(|_| part(self)).collect());
                self.types.product(Shape::Tag(tag, arity), &payload)
            }
            16 => {
                let element = part(self);
                self.types.list(element)
            }
            17 | 18 => {
                let labels = self.labels();
                let field =
                    |label| (self.types.name(label), Field { ty: part(self), optional: self.percent(20) });
                let mut fields = labels.map(field).to_vec();
                fields.retain(|_| self.percent(60));
                self.types.record(&fields, self.random.bool())
            }
            19 if arrows => self.function_type(depth - 1),
            _ => {
                let (whole, hole) = (part(self), self.draw_type(0, false));
                self.types.difference(whole, hole)
            }
        }
    }

    pub(super) fn labels(&self) -> [&'static str; 3] {
        ["a", "b", if self.features.everyday { "type" } else { "c" }]
    }

    /// The shapes of a type, but for the tags that are private to another module.
    pub(super) fn open_shapes(&mut self, ty: Type) -> Vec<Shape> {
        let mut shapes = self.types.shapes(ty);
        shapes.retain(|&shape| !self.is_private(shape));
        shapes
    }

    pub(super) fn is_private(&self, shape: Shape) -> bool {
        matches!(shape, Shape::Tag(tag, _) if self.types.tag_owner(tag).is_some())
    }

    /// A supertype.
    pub(super) fn wider(&mut self, ty: Type) -> Type {
        let other = self.any_type(0);
        match &self.types.arrow_clauses(ty)[..] {
            [clause] if self.types.is_subtype(ty, Type::FUNCTION) && self.percent(85) => {
                let Some((domain, result)) = self.pick(&clause.positive) else { return ty };
                let (members, result) = (self.types.summands(domain), self.types.union(result, other));
                let domain = self.pick(&members).filter(|_| self.percent(50)).unwrap_or(domain);
                self.types.arrow(domain, result)
            }
            _ if self.percent(50) => ty,
            _ => self.types.union(ty, other),
        }
    }

    /// An arrow, or an intersection of arrows whose domains may overlap.
    pub(super) fn function_type(&mut self, depth: u32) -> Type {
        let first = self.any_type(depth);
        let (domains, results) = match self.random.u32(..5) {
            0 | 1 => (vec![first], vec![self.any_type(depth)]),
            2 => (
                vec![first, self.types.negate(first)],
                vec![Type::TRUE, self.one_of([Type::FALSE, Type::BOOL])],
            ),
            _ => {
                let (second, results) = (self.any_type(depth), vec![self.any_type(0), self.any_type(0)]);
                let must_be_apart = self.types.is_disjoint(results[0], results[1]);
                (
                    vec![first, if must_be_apart { self.types.difference(second, first) } else { second }],
                    results,
                )
            }
        };
        let arrows: Vec<Type> =
            domains.into_iter().zip(results).map(|(from, to)| self.types.arrow(from, to)).collect();
        self.types.intersect_all(&arrows)
    }

    /// A type to test a value of `subject` against, which most often holds some of its values and not all.
    pub(super) fn test_type(&mut self, subject: Type) -> Type {
        let mut test = Type::INT;
        for _ in 0..8 {
            test = match self.random.u32(..5) {
                0 if self.percent(40)
                    && let Some(test) = self.pick(&self.landmarks.clone())
                    && self.is_testable(test) =>
                {
                    test
                }
                0 | 1 => self.part_of(subject),
                depth => self.draw_type(depth - 2, self.features.function_tests),
            };
            if !self.types.is_disjoint(subject, test) && !self.types.is_subtype(subject, test) {
                break;
            }
        }
        if self.percent(15) { self.types.negate(test) } else { test }
    }

    /// A testable type in the shape of one summand.
    fn part_of(&mut self, subject: Type) -> Type {
        let erased = self.types.erase(subject);
        let summands = self.types.summands(erased);
        let summand = self.pick(&summands).unwrap_or(Type::INT);
        let shapes = self.open_shapes(summand);
        if let Some(shape) = self.pick(&shapes).filter(|shape| shape.arity() > 0 && self.percent(70)) {
            let mut parts = vec![Type::ANY; shape.arity()];
            let index = self.random.usize(..parts.len());
            let part = self.types.project(summand, shape, index);
            parts[index] = self.part_of(part);
            return self.types.product(shape, &parts);
        }
        match self.is_testable(summand) {
            true => summand,
            false => self.one_of([Type::FUNCTION, Type::RECORD, Type::INT]),
        }
    }

    pub(super) fn is_testable(&mut self, ty: Type) -> bool {
        let written = self.types.print(ty);
        self.types.is_closed(ty)
            && !written.contains("Array(")
            && !written.contains(" where ")
            && (self.features.function_tests || !written.contains("->"))
    }

    /// A type in brackets, as it may stand anywhere.
    pub(super) fn written(&mut self, ty: Type) -> String {
        let printed = self.types.print(ty);
        if !printed.contains(" where ") {
            return format!("({printed})");
        }
        // No annotation can hold an equation, and the complement seldom needs one too.
        let complement = self.types.negate(ty);
        format!("(~({}))", self.types.print(complement))
    }

    pub(super) fn is_writable(&mut self, ty: Type) -> bool {
        self.hidden.iter().all(|&var| !self.types.has_var(ty, var))
            && !self.types.print(ty).contains(" where ")
    }

    /// A colon and an annotation, or nothing if the type cannot be written.
    pub(super) fn annotated(&mut self, ty: Type) -> String {
        if self.is_writable(ty) { format!(": {}", self.annotation(ty)) } else { String::new() }
    }

    /// An annotation for a value of this type. In a gradual program it may say less.
    pub(super) fn annotation(&mut self, ty: Type) -> String {
        match self.random.u32(..10) {
            0 | 1 if self.features.gradual && self.types.is_disjoint(ty, Type::ARRAY) => "Dyn".into(),
            2 if self.features.gradual => format!("Dyn & {}", self.written(ty)),
            _ => self.written(ty),
        }
    }
}
