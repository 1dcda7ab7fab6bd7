//! Operators and library functions, which get stuck on the wrong kind of value and may panic on the right one.

use setc_types::Type;

use super::Generator;
use super::places::Env;

impl Generator {
    pub(super) fn operation(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        if let Some(arithmetic) = self.within_range(env, target, depth) {
            return Some(arithmetic);
        }
        let ints = self.types.list(Type::INT);
        // Each has its result, its operands, and an `@` for each of those.
        let mut forms = vec![
            (Type::INT, Type::INT, "(@ + @)"),
            (Type::INT, Type::INT, "(@ * @)"),
            (Type::INT, Type::INT, "(@ - @ % 3)"),
            (Type::INT, Type::INT, "(- @ / 2)"),
            (Type::INT, Type::STRING, "String.length(@)"),
            (Type::FLOAT, Type::FLOAT, "(@ + @)"),
            (Type::FLOAT, Type::FLOAT, "(- @ * @)"),
            (Type::STRING, Type::STRING, "(@ ++ @)"),
            (Type::STRING, Type::STRING, "(@ |> String.repeat(2))"),
            (Type::BOOL, Type::CHAR, "(@ > @)"),
            (Type::STRING, Type::INT, "\"<${@}>\""),
            (Type::STRING, Type::ANY, "show(@)"),
            (ints, ints, "(@ ++ @)"),
            (Type::BOOL, Type::BOOL, "(not @)"),
            (Type::BOOL, Type::STRING, "(@ < @)"),
            (Type::BOOL, Type::INT, "(@ <= @)"),
            (Type::BOOL, Type::ANY, "(@ == @)"),
        ];
        if self.features.everyday {
            forms.extend([(ints, ints, "[..@, 1, ..@]"), (ints, ints, "[..@]")]);
        }
        if self.features.structures && self.percent(15) {
            forms = vec![
                (Type::BOOL, Type::INT, "([Set.from_list([@, @, 0])] == [Set.from_list([0, @, @])])"),
                (
                    Type::BOOL,
                    Type::INT,
                    "(Map.from_list([(0, @), (1, 1)]) != Map.from_list([(1, @), (0, 0)]))",
                ),
                (Type::STRING, Type::STRING, "show((Set.from_list([@, @]), Map.from_list([(@, @)])))"),
            ];
        } else if self.percent(6) {
            forms = vec![
                (Type::INT, Type::INT, "(7 / @)"),
                (Type::INT, Type::INT, "(4611686018427387901 + @)"),
                (Type::INT, Type::INT, "Array.length(Array.make(@, 0))"),
                (Type::STRING, Type::INT, "String.repeat(\"ab\", @)"),
                (Type::STRING, Type::STRING, "String.repeat(@, 4000000000000)"),
            ];
            self.effects += 1;
        }
        forms.retain(|&(result, ..)| self.types.is_subtype(result, target));
        self.random.shuffle(&mut forms);
        let &(_, operand, form) =
            forms.iter().find(|it| self.place_of(env, it.1).is_some()).or(forms.first())?;
        Some(self.fill(form, |this| this.expr(env, operand, depth.min(1))))
    }

    /// Arithmetic whose result is in a range only because its operand is.
    pub(super) fn within_range(&mut self, env: &Env, target: Type, depth: u32) -> Option<String> {
        let vars = self.types.top_level_vars(target);
        let target = self.types.lower_bound(target, &vars);
        let ranges = self.types.int_ranges(target);
        let (low, high) =
            self.pick(&ranges).filter(|_| self.features.flow && !self.types.is_subtype(Type::INT, target))?;
        let (low, high) = (low.max(-1000), high.min(1000) + i64::from(self.slips(10)));
        let (form, from, to) = match self.random.u32(..6) {
            0 => ("(@ + 1)".to_owned(), low - 1, high - 1),
            1 => ("(3 - @)".to_owned(), 3 - high, 3 - low),
            2 => ("(@ * -2)".to_owned(), -high.div_euclid(2), (-low).div_euclid(2)),
            3 => ("(@ / 2)".to_owned(), 2 * low, 2 * high),
            _ if (low..=high).contains(&0) => (format!("(@ % {})", high + 1), low.max(-high), 1000),
            _ => return None,
        };
        let operand = (from <= to).then(|| self.types.int_range(from, to))?;
        Some(self.fill(&form, |this| {
            format!("({} : {})", this.expr(env, operand, depth.min(1)), this.written(operand))
        }))
    }

    /// Replaces each `@` in a form.
    pub(super) fn fill(&mut self, form: &str, mut hole: impl FnMut(&mut Self) -> String) -> String {
        form.chars().map(|c| if c == '@' { hole(self) } else { c.to_string() }).collect()
    }
}
