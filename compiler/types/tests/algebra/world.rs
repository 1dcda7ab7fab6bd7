//! An arena with named aliases and variables, which reads types from source text.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

use setc_syntax::Sources;
use setc_syntax::ast::{self, Constant, ItemKind, Range, TypeKind};
use setc_types::{Alias, AliasError, Field, INT_MAX, INT_MIN, Item, Name, Repeat, Shape, Type, Types, Var};

#[derive(Default)]
pub struct World {
    types: Types,
    aliases: HashMap<String, Alias>,
    vars: HashMap<String, Var>,
    parameters: Vec<String>,
    private_tags: HashMap<String, Name>,
}

impl Deref for World {
    type Target = Types;

    fn deref(&self) -> &Types {
        &self.types
    }
}

impl DerefMut for World {
    fn deref_mut(&mut self) -> &mut Types {
        &mut self.types
    }
}

impl World {
    /// A world with some groups of declarations.
    pub fn with(groups: &[&str]) -> Self {
        let mut world = Self::default();
        groups.iter().for_each(|group| world.declare(group).unwrap());
        world
    }

    /// Defines the `type` declarations of `text` as one group.
    pub fn declare(&mut self, text: &str) -> Result<(), AliasError> {
        let mut sources = Sources::default();
        let file = sources.add("test", text);
        let (module, errors) = setc_syntax::parse(&sources, file);
        assert!(errors.is_empty(), "{text}: {errors:?}");
        let mut declared = Vec::new();
        for item in &module.items {
            let ItemKind::Type { name, params, body } = &item.kind else { panic!("not a type: {text}") };
            let alias = self.types.declare_alias(&name.text, params.len());
            self.aliases.insert(name.text.clone(), alias);
            declared.push((alias, params, body));
        }
        let mut group = Vec::new();
        for (alias, params, body) in declared {
            self.parameters = params.iter().map(|param| param.text.clone()).collect();
            group.push((alias, self.build(body)));
        }
        self.parameters.clear();
        self.types.define_aliases(&group)
    }

    /// Defines the one `type` of `text` as opaque. From now on its `tags` are read as the private ones.
    pub fn declare_opaque(&mut self, name: &str, tags: &[&str], text: &str) -> Alias {
        let private: Vec<Name> = tags.iter().map(|tag| self.private_tag(tag, name)).collect();
        self.private_tags.extend(tags.iter().map(|tag| tag.to_string()).zip(private.clone()));
        self.declare(text).unwrap();
        self.types.set_opaque(self.aliases[name], &private);
        self.aliases[name]
    }

    pub fn read(&mut self, text: &str) -> Type {
        let mut sources = Sources::default();
        let file = sources.add("test", text);
        let (tree, errors) = setc_syntax::parse_type(&sources, file);
        assert!(errors.is_empty(), "{text}: {errors:?}");
        self.build(&tree)
    }

    pub fn named_var(&mut self, name: &str) -> Var {
        *self.vars.entry(name.into()).or_insert_with(|| self.types.fresh_var(Some(name)))
    }

    pub fn named_row(&mut self, name: &str) -> Var {
        *self.vars.entry(name.into()).or_insert_with(|| self.types.fresh_row(Some(name)))
    }

    #[track_caller]
    pub fn assert_subtype(&mut self, s: Type, t: Type) {
        assert!(self.is_subtype(s, t), "{}\n  is not a subtype of\n{}", self.print(s), self.print(t));
    }

    #[track_caller]
    pub fn assert_same(&mut self, s: Type, t: Type) {
        self.assert_subtype(s, t);
        self.assert_subtype(t, s);
    }

    #[track_caller]
    pub fn assert_is(&mut self, t: Type, expected: &str) {
        let expected = self.read(expected);
        self.assert_same(t, expected);
    }

    fn build_all(&mut self, trees: &[ast::Type]) -> Vec<Type> {
        trees.iter().map(|tree| self.build(tree)).collect()
    }

    fn binary(&mut self, s: &ast::Type, t: &ast::Type, join: fn(&mut Types, Type, Type) -> Type) -> Type {
        let (s, t) = (self.build(s), self.build(t));
        join(self, s, t)
    }

    fn build(&mut self, tree: &ast::Type) -> Type {
        match &tree.kind {
            TypeKind::Named(named) => {
                let arguments = self.build_all(&named.args);
                self.named(&named.path.name.text, &arguments)
            }
            TypeKind::Var(name) if self.is_row_name(&name.text) => {
                let row = self.row(&name.text);
                self.var(row)
            }
            TypeKind::Var(name) => match self.parameters.iter().position(|param| *param == name.text) {
                Some(index) => self.alias_parameter(index),
                None => {
                    let var = self.named_var(&name.text);
                    self.var(var)
                }
            },
            TypeKind::Constant(Constant::Int(int)) => self.int_range(*int, *int),
            TypeKind::Constant(Constant::Char(c)) => self.char_range(*c, *c),
            TypeKind::Constant(Constant::String(text)) => self.string(text),
            TypeKind::Constant(Constant::Bool(truth)) => [Type::FALSE, Type::TRUE][usize::from(*truth)],
            TypeKind::Range(Range::Int(lo, hi)) => {
                self.int_range(lo.unwrap_or(INT_MIN), hi.unwrap_or(INT_MAX))
            }
            TypeKind::Range(Range::Char(first, last)) => self.char_range(*first, *last),
            TypeKind::Tag(name, items) => {
                let private = self.private_tags.get(&name.text).copied();
                let (name, items) = (private.unwrap_or_else(|| self.name(&name.text)), self.build_all(items));
                self.product(Shape::Tag(name, items.len()), &items)
            }
            TypeKind::Paren(inner) => self.build(inner),
            TypeKind::Tuple(items) => {
                let items = self.build_all(items);
                self.tuple(&items)
            }
            TypeKind::List(items, tail) => {
                let mut items: Vec<Item> = items.iter().map(|item| self.item(item)).collect();
                items.extend(tail.iter().map(|tail| Item { is_splice: true, ..self.item(tail) }));
                self.sequence(&items).expect("only the last splice is a variable")
            }
            TypeKind::Record { fields, open } => {
                let fields = self.fields(fields);
                self.record(&fields, *open)
            }
            TypeKind::Row { fields, row } => {
                let (fields, row) = (self.fields(fields), self.row(&row.text));
                self.record_with_row(&fields, row)
            }
            TypeKind::Union(members) => {
                let members = self.build_all(members);
                self.union_all(&members)
            }
            TypeKind::Arrow(s, t) => self.binary(s, t, Types::arrow),
            TypeKind::Intersection(s, t) => self.binary(s, t, Types::intersect),
            TypeKind::Difference(s, t) => self.binary(s, t, Types::difference),
            TypeKind::Not(inner) => {
                let inner = self.build(inner);
                self.negate(inner)
            }
            TypeKind::Splice(_) | TypeKind::Repeat(..) | TypeKind::Error => unreachable!("the text parsed"),
        }
    }

    fn item(&mut self, tree: &ast::Type) -> Item {
        match &tree.kind {
            TypeKind::Repeat(inner, ast::Repeat::Optional) => {
                Item { repeat: Repeat::Optional, ..self.item(inner) }
            }
            TypeKind::Repeat(inner, ast::Repeat::Star) => Item { repeat: Repeat::Star, ..self.item(inner) },
            TypeKind::Repeat(inner, ast::Repeat::Plus) => Item { repeat: Repeat::Plus, ..self.item(inner) },
            TypeKind::Splice(inner) => Item { is_splice: true, ..self.item(inner) },
            _ => Item { ty: self.build(tree), is_splice: false, repeat: Repeat::Once },
        }
    }

    fn fields(&mut self, fields: &[ast::FieldType]) -> Vec<(Name, Field)> {
        let field = |field: &ast::FieldType| {
            (self.name(&field.name.text), Field { ty: self.build(&field.ty), optional: field.optional })
        };
        fields.iter().map(field).collect()
    }

    /// A variable is a row from the time that it is used as one, and a parameter if it is called `'r`.
    fn is_row_name(&self, name: &str) -> bool {
        if self.parameters.iter().any(|param| param == name) {
            return name == "r";
        }
        self.vars.get(name).is_some_and(|&var| self.is_row(var))
    }

    fn row(&mut self, name: &str) -> Var {
        match self.parameters.iter().position(|param| param == name) {
            Some(index) => self.alias_row_parameter(index),
            None => self.named_row(name),
        }
    }

    fn named(&mut self, name: &str, arguments: &[Type]) -> Type {
        match (name, arguments) {
            ("Any", []) => Type::ANY,
            ("Empty", []) => Type::EMPTY,
            ("Int", []) => Type::INT,
            ("Float", []) => Type::FLOAT,
            ("Char", []) => Type::CHAR,
            ("String", []) => Type::STRING,
            ("Bool", []) => Type::BOOL,
            ("Function", []) => Type::FUNCTION,
            ("Pure", []) => Type::PURE,
            ("Dyn", []) => Type::DYN,
            ("List", []) => Type::LIST,
            ("Array", []) => Type::ARRAY,
            ("List", &[element]) => self.list(element),
            ("Array", &[element]) => self.array(element),
            _ => self.types.alias(self.aliases[name], arguments),
        }
    }
}
