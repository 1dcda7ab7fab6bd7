//! Functions of many independent operators, whose inferred types have kind variables.

use setc_types::Type;

use super::Generator;
use super::places::Env;

/// An operator as a form, with two kinds that it takes.
const OPERATORS: [(&str, [Type; 2]); 6] = [
    ("a + b", [Type::INT, Type::FLOAT]),
    ("-a * b", [Type::INT, Type::FLOAT]),
    ("a < b", [Type::CHAR, Type::STRING]),
    ("if a >= b then a else b", [Type::INT, Type::STRING]),
    ("if a > b then a - b else a", [Type::INT, Type::FLOAT]),
    ("a ++ b", [Type::STRING, Type::LIST]),
];

impl Generator {
    /// The definitions, and statements that use them.
    pub(super) fn many_operators(&mut self, env: &Env) -> (String, Vec<String>) {
        let operators: Vec<_> = (0..self.random.usize(4..7)).map(|_| self.one_of(OPERATORS)).collect();
        let (mut name, mut results) = (self.fresh("f"), Vec::new());
        for (index, (form, _)) in operators.iter().enumerate() {
            results.push(format!("{{ let (a, b) = (x.k{index}, y.k{index}); {form} }}"));
        }
        let mut text = format!("fun {name}(x, y) = (\n{})", results.join(",\n"));
        if self.percent(40) {
            let (inner, outer) = (name, self.fresh("f"));
            let body = self.one_of([
                "@(y, x)",
                "List.head(List.map([x], fun(z) => @(z, y)))",
                "(fun() => @(x, y))()",
            ]);
            text += &format!("\nfun {outer}(x, y) = {}", body.replace('@', &inner));
            name = outer;
        }
        (text, (0..2).map(|_| self.use_of_operators(env, &name, &operators)).collect())
    }

    fn use_of_operators(&mut self, env: &Env, name: &str, operators: &[(&str, [Type; 2])]) -> String {
        let (ints, is_uniform) = (self.types.list(Type::INT), self.percent(30));
        let (mut fields, mut written) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
        for (index, (_, kinds)) in operators.iter().enumerate() {
            let mut kinds = kinds.map(|kind| if kind == Type::LIST { ints } else { kind });
            if !is_uniform {
                self.random.shuffle(&mut kinds);
            }
            let (both, are_mixed) = (self.types.union_all(&kinds), self.slips(4));
            let is_hidden = are_mixed && self.percent(60);
            for side in 0..2 {
                let kind = kinds[if are_mixed { side } else { 0 }];
                let (value, ty) = (self.expr(env, kind, 0), if is_hidden { both } else { kind });
                fields[side].push(format!("k{index} = ({value} : {})", self.annotation(ty)));
                written[side].push(format!("k{index}: {}", self.written(ty)));
            }
        }
        let [arguments, domain] =
            [fields, written].map(|it| format!("{{{}}}, {{{}}}", it[0].join(", "), it[1].join(", ")));
        match self.random.u32(..8) {
            0 => format!("let g: ({domain}) -> Any = {name};\nprintln(g({arguments}))"),
            1 => format!("var g = {name};\nprintln(g({arguments}))"),
            2 if self.features.gradual => format!("println(({name} : Dyn)({arguments}))"),
            3 if self.features.function_tests => {
                format!("let g: Any = {name};\nif g is (({domain}) -> Any) then println(g({arguments}))")
            }
            _ => format!("println({name}({arguments}))"),
        }
    }
}
