//! The text of a program, as `--emit anf` shows it.

use std::fmt::{self, Display, Formatter};

use super::{Atom, Body, Callee, Exit, FuncId, Function, Key, Op, Program, Rep, Shape, ShapeInfo, Static};
use super::{Step, Switch, Value, Var};

const BUILTIN_SHAPES: [&str; Shape::FIRST_DECLARED.0 as usize] = [
    "false", "true", "()", "[]", "absent", "Char", "Int", "Float", "String", "Array", "closure", "cell",
    "cons",
];

/// Deeper bodies are indented no further, so that the text stays linear in the size of the program.
const MAX_INDENT: usize = 40;

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (id, name) in &self.globals {
            writeln!(out, "global {id} {name}")?;
        }
        for (id, data) in &self.statics {
            writeln!(out, "static {id} = {}", self.static_text(data))?;
        }
        for (id, function) in self.functions.iter().filter(|(_, function)| !function.body.is_unreachable()) {
            let mut printer = Printer { program: self, function, out };
            let entry = if self.entry == Some(id) { "entry " } else { "" };
            let results = list(&function.results, |rep| format!("{rep:?}"));
            let params = printer.binders(&function.params);
            writeln!(printer.out, "\n{entry}fun {}({params}) -> ({results})", self.function_text(id))?;
            printer.body(&function.body, 1)?;
        }
        Ok(())
    }
}

fn list<T>(items: &[T], text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(", ")
}

impl Program {
    fn function_text(&self, id: FuncId) -> String {
        format!("{}@{id}", self.functions[id].name)
    }

    fn static_text(&self, data: &Static) -> String {
        match data {
            Static::String(text) => format!("{text:?}"),
            Static::Float(bits) => format!("boxed {:?}", f64::from_bits(*bits)),
            Static::Block(shape, fields) => {
                format!("{} ({})", self.shape_text(*shape), self.atoms_text(fields))
            }
            Static::Code { function, interface } => {
                format!("code {}, interface {interface}", self.function_text(*function))
            }
            Static::Words(words) => {
                let text = |atom: &Atom| match atom {
                    Atom::Word(word) => word.0.to_string(),
                    other => self.atom_text(*other),
                };
                format!("words [{}]", list(words, text))
            }
            Static::Extern(symbol) => format!("extern {symbol}"),
            Static::Bytes(bytes) => format!("bytes {bytes:?}"),
        }
    }

    fn shape_text(&self, shape: Shape) -> String {
        match self.shapes.infos().get(shape.0 as usize) {
            None => format!("{shape:?}"),
            Some(ShapeInfo::Builtin) => BUILTIN_SHAPES[shape.0 as usize].to_owned(),
            Some(ShapeInfo::Tuple(length)) => format!("tuple/{length}"),
            Some(ShapeInfo::Tag(name, 0)) => format!("#{}", self.shapes.name(*name)),
            Some(ShapeInfo::Tag(name, arity)) => format!("#{}/{arity}", self.shapes.name(*name)),
            Some(ShapeInfo::Record(labels)) => {
                format!("{{{}}}", list(labels, |label| self.shapes.name(*label).to_owned()))
            }
        }
    }

    fn word_text(&self, word: Value) -> String {
        match word.immediate_shape() {
            Shape::INT => word.as_int().to_string(),
            Shape::FLOAT => format!("boxed {:?}", word.as_immediate_float()),
            Shape::CHAR => format!("{:?}", char::from_u32(word.as_code()).unwrap_or_default()),
            shape => self.shape_text(shape),
        }
    }

    fn atom_text(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => var.to_string(),
            Atom::Word(word) => self.word_text(word),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Static(id) => id.to_string(),
        }
    }

    fn atoms_text(&self, atoms: &[Atom]) -> String {
        list(atoms, |atom| self.atom_text(*atom))
    }

    fn op_text(&self, op: Op) -> String {
        match op {
            Op::Call(Callee::Direct(id)) => format!("call {}", self.function_text(id)),
            Op::Call(Callee::Closure) => "call closure".to_owned(),
            Op::Runtime(call) => format!("runtime {}", call.symbol),
            Op::Int(op, site) => format!("{}{op:?}", if site.is_some() { "Checked" } else { "" }),
            Op::Compare(comparison) => format!("{comparison:?}"),
            Op::Float(op) => format!("Float{op:?}"),
            Op::CompareFloats(comparison) => format!("Float{comparison:?}"),
            Op::FloatToInt(_) => "FloatToInt".to_owned(),
            Op::Line(_) => "Line".to_owned(),
            Op::CheckIndex(_) => "CheckIndex".to_owned(),
            Op::Alloc(shape) => format!("Alloc {}", self.shape_text(shape)),
            Op::FindField(label) => format!("FindField {}", self.shapes.name(label)),
            Op::WithField(label) => format!("WithField {}", self.shapes.name(label)),
            Op::WithoutField(label) => format!("WithoutField {}", self.shapes.name(label)),
            _ => format!("{op:?}").replace('(', " ").replace(')', ""),
        }
    }
}

struct Printer<'a, 'b> {
    program: &'a Program,
    function: &'a Function,
    out: &'a mut Formatter<'b>,
}

impl Printer<'_, '_> {
    fn line(&mut self, depth: usize, text: impl Display) -> fmt::Result {
        writeln!(self.out, "{:indent$}{text}", "", indent = 2 * depth.min(MAX_INDENT))
    }

    fn binders(&self, vars: &[Var]) -> String {
        list(vars, |&var| match self.function.vars.get(var) {
            Some(Rep::Float) => format!("{var}: Float"),
            Some(Rep::Pair) => format!("{var}: Pair"),
            _ => var.to_string(),
        })
    }

    fn step(&mut self, step: &Step, depth: usize) -> fmt::Result {
        let mut text = self.binders(&step.results);
        if !text.is_empty() {
            text += " = ";
        }
        text += &format!("{} ({})", self.program.op_text(step.op), self.program.atoms_text(&step.args));
        let places = &self.program.places;
        if let Some(place) = { step.op }.site_mut().and_then(|site| places.get(*site)) {
            text += &format!("  // {}:{}:{}", places.texts[place.path as usize], place.line, place.column);
        }
        self.line(depth, text)
    }

    fn body(&mut self, body: &Body, depth: usize) -> fmt::Result {
        body.steps.iter().try_for_each(|step| self.step(step, depth))?;
        let atoms = self.program.atoms_text(body.exit.atoms());
        match &body.exit {
            Exit::Return(_) => self.line(depth, format!("return ({atoms})")),
            Exit::TailCall(callee, _) => {
                self.line(depth, format!("tail {} ({atoms})", self.program.op_text(Op::Call(*callee))))
            }
            Exit::Jump(label, _) => self.line(depth, format!("jump {label} ({atoms})")),
            Exit::If(_, then, otherwise) => {
                self.line(depth, format!("if {atoms}"))?;
                self.body(then, depth + 1)?;
                self.line(depth, "else")?;
                self.body(otherwise, depth + 1)
            }
            Exit::Switch(switch) => self.switch(switch, depth),
            Exit::Join(join) => {
                self.body(&join.scope, depth + 1)?;
                let word = if join.is_loop { "loop" } else { "join" };
                self.line(depth, format!("{word} {} ({}):", join.label, self.binders(&join.params)))?;
                self.body(&join.body, depth)
            }
            Exit::Unreachable => self.line(depth, "unreachable"),
        }
    }

    fn switch(&mut self, switch: &Switch, depth: usize) -> fmt::Result {
        self.line(depth, format!("switch {:?} {}", switch.key, self.program.atom_text(switch.subject)))?;
        let program = self.program;
        let key = |n: i64| match switch.key {
            Key::Shape => program.shape_text(Shape(n as u32)),
            Key::Int | Key::Char => n.to_string(),
        };
        let range = |&(low, high): &(i64, i64)| {
            if low == high { key(low) } else { format!("{}..{}", key(low), key(high)) }
        };
        for arm in &switch.arms {
            self.line(depth, format!("case {}", list(&arm.ranges, range)))?;
            self.body(&arm.body, depth + 1)?;
        }
        if !switch.default.is_unreachable() {
            self.line(depth, "default")?;
            self.body(&switch.default, depth + 1)?;
        }
        Ok(())
    }
}
