//! A reference evaluator of the core language, by the reduction rules. Types matter to it only where they do to the
//! program: in tests, and in the casts that the checker asks for.
//!
//! It also audits the checker: each value must be in the type given to its expression, name or parameter, and
//! nothing may run that the checker called unreachable.

mod audit;
mod casts;
mod control;
mod operators;
mod patterns;
mod value;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use setc_check::Typing;
use setc_check::core::{BindingId, BindingKind, Constant, ExprId, ExprKind, Item, Program, Statement};
use setc_syntax::Span;
use setc_types::{Name, Type, Types};

use value::{Env, Label, Value};

const FUEL: usize = 20_000;
const MAX_VALUE_SIZE: usize = 200;

/// Why an expression gave no value.
#[derive(Debug, PartialEq)]
pub enum Stop {
    Panic,
    /// A `try` in `main` failed.
    Failure,
    /// It outgrew the evaluator, and may never end.
    TooLarge,
    /// It came to something that the language leaves open.
    Unpredictable,
    /// The checker was wrong.
    Unsound(Span, String),
    /// These three are caught by a function or a loop.
    Return,
    Break,
    Continue,
}

#[derive(Default)]
pub struct Run {
    pub output: String,
    pub stop: Option<Stop>,
    pub used_choice: bool,
    /// A function whose type depends on an instance crossed a `Dyn` border. Which instance the compiler checks it
    /// at is its own choice, so the compiled program may do otherwise.
    pub is_approximate: bool,
    /// Whether the top-level `let`s all ran, and printed nothing, whatever `choice` picks.
    pub starts_quietly: bool,
}

type Outcome<T = Value> = Result<T, Stop>;

struct Machine<'m> {
    program: &'m Program,
    typing: &'m Typing,
    types: &'m mut Types,
    globals: HashMap<BindingId, Value>,
    interfaces: audit::Interfaces<'m>,
    /// What each claimed type says of values at run time.
    claims: HashMap<Type, Type>,
    /// The value that a [`Stop::Return`] carries.
    returned: Value,
    /// Counts the lines written and the coins tossed.
    effects: usize,
    coin: fastrand::Rng,
    fuel: usize,
    run: Run,
}

pub fn evaluate(program: &Program, typing: &Typing, types: &mut Types, seed: u64) -> Run {
    types.set_budget(u64::MAX);
    let mut machine = Machine {
        program,
        typing,
        types,
        globals: HashMap::new(),
        interfaces: audit::Interfaces::new(typing),
        claims: HashMap::new(),
        returned: Value::unit(),
        effects: 0,
        coin: fastrand::Rng::with_seed(seed),
        fuel: FUEL,
        run: Run::default(),
    };
    let stop = machine.run_program().err();
    Run { stop, ..machine.run }
}

impl Machine<'_> {
    fn run_program(&mut self) -> Outcome {
        for item in &self.program.items {
            if let Item::Let(definition) = item {
                let value = self.eval(definition.value, &Env::default())?;
                self.bind(definition.pattern, &value, &mut Env::default())?;
            }
        }
        self.run.starts_quietly = self.effects == 0 && !self.run.is_approximate;
        let main = self.program.main.ok_or(Stop::Unpredictable)?;
        self.enter(main, Env::default(), Value::unit())
    }

    fn eval(&mut self, expr: ExprId, env: &Env) -> Outcome {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::TooLarge)?;
        let span = self.program.exprs[expr].span;
        let ty =
            self.typing.exprs[expr].ok_or_else(|| Stop::Unsound(span, "it runs, but has no type".into()))?;
        let value = self.reduce(expr, env)?;
        let mut sizes = 0..MAX_VALUE_SIZE;
        if value.holds(&mut |_| sizes.next().is_none()) {
            return Err(Stop::TooLarge);
        }
        self.audit(&value, Some(ty), span)?;
        match self.typing.casts.get(&expr) {
            Some(&target) => self.cast(value, ty, target),
            None => Ok(value),
        }
    }

    fn eval_all(&mut self, exprs: &[ExprId], env: &Env) -> Outcome<Rc<[Value]>> {
        exprs.iter().map(|&expr| self.eval(expr, env)).collect()
    }

    fn eval_or_unit(&mut self, expr: Option<ExprId>, env: &Env) -> Outcome {
        expr.map_or(Ok(Value::unit()), |expr| self.eval(expr, env))
    }

    /// Evaluates an operand that a rule needs in a certain form. Any other value is stuck.
    fn operand<T>(&mut self, expr: ExprId, env: &Env, form: impl FnOnce(&Value) -> Option<T>) -> Outcome<T> {
        let value = self.eval(expr, env)?;
        form(&value).ok_or_else(|| stuck(self.program.exprs[expr].span, &value))
    }

    fn condition(&mut self, expr: ExprId, env: &Env) -> Outcome<bool> {
        self.operand(expr, env, |value| if let Value::Bool(b) = value { Some(*b) } else { None })
    }

    fn int(&mut self, expr: ExprId, env: &Env) -> Outcome<i64> {
        self.operand(expr, env, |value| if let Value::Int(n) = value { Some(*n) } else { None })
    }

    fn record(&mut self, expr: ExprId, env: &Env) -> Outcome<BTreeMap<Label, Value>> {
        self.operand(
            expr,
            env,
            |value| if let Value::Record(it) = value { Some((**it).clone()) } else { None },
        )
    }

    fn label(&self, name: Name) -> Label {
        Label { text: self.types.text(name).into(), name, owner: self.types.tag_owner(name).map(Into::into) }
    }

    fn with_fields(
        &mut self,
        mut record: BTreeMap<Label, Value>,
        fields: &[(Name, ExprId)],
        env: &Env,
    ) -> Outcome {
        for &(name, field) in fields {
            record.insert(self.label(name), self.eval(field, env)?);
        }
        Ok(Value::Record(Rc::new(record)))
    }

    fn reduce(&mut self, expr: ExprId, env: &Env) -> Outcome {
        let span = self.program.exprs[expr].span;
        Ok(match &self.program.exprs[expr].kind {
            ExprKind::Invalid => {
                return Err(Stop::Unsound(span, "an invalid expression was accepted".into()));
            }
            ExprKind::Constant(Constant::Int(n)) => Value::Int(*n),
            ExprKind::Constant(Constant::Float(x)) => Value::Float(*x),
            ExprKind::Constant(Constant::Char(c)) => Value::Char(*c),
            ExprKind::Constant(Constant::String(text)) => Value::String(text.as_str().into()),
            ExprKind::Constant(Constant::Bool(b)) => Value::Bool(*b),
            ExprKind::Name(binding) => self.read(*binding, env, span)?,
            ExprKind::Tuple(parts) => Value::Tuple(self.eval_all(parts, env)?),
            ExprKind::Tag(tag, parts) => Value::Tag(self.label(*tag), self.eval_all(parts, env)?),
            ExprKind::List { items, tail: None } => Value::List(self.eval_all(items, env)?),
            ExprKind::List { items, tail: Some(tail) } => {
                let items = self.eval_all(items, env)?;
                self.operand(*tail, env, |tail| operators::concat(&Value::List(items), tail))?
            }
            ExprKind::Splice(front, back) => {
                let front = self.eval(*front, env)?;
                self.operand(*back, env, |back| operators::concat(&front, back))?
            }
            ExprKind::Record(fields) => self.with_fields(BTreeMap::new(), fields, env)?,
            ExprKind::With(record, fields) => {
                self.record(*record, env).and_then(|it| self.with_fields(it, fields, env))?
            }
            ExprKind::Without(record, names) => {
                let kept =
                    self.record(*record, env)?.into_iter().filter(|(label, _)| !names.contains(&label.name));
                Value::Record(Rc::new(kept.collect()))
            }
            ExprKind::Field(record, name) => {
                let record = self.record(*record, env)?;
                record
                    .get(&self.label(*name))
                    .cloned()
                    .ok_or_else(|| stuck(span, &Value::Record(Rc::new(record))))?
            }
            ExprKind::Component(tuple, index) => self.operand(*tuple, env, |tuple| match tuple {
                Value::Tuple(parts) => parts.get(*index).cloned(),
                _ => None,
            })?,
            ExprKind::Interpolation(parts) => {
                operators::text(self.eval_all(parts, env)?.iter().map(Value::bare).collect())?
            }
            ExprKind::Lambda(function) => Value::function(*function, env.clone()),
            ExprKind::Call { callee, argument } => self.call_expression(expr, *callee, *argument, env)?,
            ExprKind::Primitive(primitive, arguments) => {
                let arguments = self.eval_all(arguments, env)?;
                self.primitive(*primitive, &arguments)?
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.eval(*left, env)?, self.eval(*right, env)?);
                self.binary(expr, *op, left, right)?
            }
            ExprKind::Negate(operand) => operators::negate(&self.eval(*operand, env)?, span)?,
            ExprKind::Is(subject, ty) => {
                Value::Bool(self.eval(*subject, env).and_then(|it| self.test(&it, *ty))?)
            }
            ExprKind::And(left, right) => {
                Value::Bool(self.condition(*left, env)? && self.condition(*right, env)?)
            }
            ExprKind::Or(left, right) => {
                Value::Bool(self.condition(*left, env)? || self.condition(*right, env)?)
            }
            ExprKind::Not(operand) => Value::Bool(!self.condition(*operand, env)?),
            ExprKind::If { condition, then, otherwise } => {
                let branch = if self.condition(*condition, env)? { Some(*then) } else { *otherwise };
                self.eval_or_unit(branch, env)?
            }
            ExprKind::Match(it) => self.first_arm(it, env)?,
            ExprKind::Choice(left, right) => {
                (self.run.used_choice, self.effects) = (true, self.effects + 1);
                let chosen = if self.coin.bool() { left } else { right };
                self.eval(*chosen, env)?
            }
            ExprKind::Ascription(inner, _) => self.eval(*inner, env)?,
            ExprKind::Block(statements, result) => {
                let mut env = env.clone();
                statements.iter().try_for_each(|statement| self.execute(statement, &mut env))?;
                self.eval_or_unit(*result, &env)?
            }
            ExprKind::Index { array, index } => self.access(*array, *index, None, env)?,
            ExprKind::SetIndex { array, index, value } => self.access(*array, *index, Some(*value), env)?,
            ExprKind::Assign(binding, value) => {
                let value = self.eval(*value, env)?;
                self.audit_binding(*binding, &value)?;
                env.cell(*binding).expect("a `var` is local").replace(value);
                Value::unit()
            }
            ExprKind::While { condition, body } => {
                while self.condition(*condition, env)? && self.goes_on(*body, env)? {}
                Value::unit()
            }
            ExprKind::ForEach { pattern, source, body } => self.for_each(*pattern, *source, *body, env)?,
            ExprKind::ForRange { pattern, from, to, inclusive, body } => {
                let mut range = self.int(*from, env)?..self.int(*to, env)? + i64::from(*inclusive);
                self.repeat(*pattern, *body, env, |_| Ok(range.next().map(Value::Int)))?
            }
            ExprKind::Return(value) => {
                self.returned = self.eval_or_unit(*value, env)?;
                return Err(Stop::Return);
            }
            ExprKind::Break => return Err(Stop::Break),
            ExprKind::Continue => return Err(Stop::Continue),
            ExprKind::Try { value, exits } => self.unwrap(*value, *exits, env)?,
        })
    }

    fn access(&mut self, array: ExprId, index: ExprId, write: Option<ExprId>, env: &Env) -> Outcome {
        let (span, subject) = (self.program.exprs[array].span, self.eval(array, env)?);
        let index = self.int(index, env)?;
        let written = write.map(|value| self.eval(value, env)).transpose()?;
        let Value::Array(cells) = &subject else {
            let mut indexables = self.program.indexables.iter();
            let indexable = indexables.find(|it| self.audit(&subject, Some(it.source), span).is_ok());
            let function = indexable.and_then(|it| if write.is_some() { it.set } else { Some(it.get) });
            let function = function.ok_or_else(|| stuck(span, &subject))?;
            let arguments = [subject, Value::Int(index)].into_iter().chain(written).collect();
            return self.enter(function, Env::default(), Value::Tuple(arguments));
        };
        let mut cells = cells.borrow_mut();
        let cell = cells.get_mut(index as usize).ok_or(Stop::Panic)?;
        let Some(written) = written else { return Ok(cell.clone()) };
        *cell = written;
        Ok(Value::unit())
    }

    fn read(&self, binding: BindingId, env: &Env, span: Span) -> Outcome {
        let declared = &self.program.bindings[binding];
        let value = match declared.kind {
            BindingKind::Function(function) if declared.is_global => {
                Some(Value::function(function, Env::default()))
            }
            _ if declared.is_global => self.globals.get(&binding).cloned(),
            _ => env.cell(binding).map(|cell| cell.borrow().clone()),
        };
        value.ok_or_else(|| match self.program.guarded_lets.contains_key(&binding) {
            true => Stop::Panic,
            false => Stop::Unsound(span, "it is read before it is bound".into()),
        })
    }

    fn execute(&mut self, statement: &Statement, env: &mut Env) -> Outcome<()> {
        match statement {
            Statement::Expr(expr) => self.eval(*expr, env).map(drop)?,
            Statement::Let(it) => {
                self.eval(it.value, env).and_then(|value| self.bind(it.pattern, &value, env))?
            }
            Statement::Var { binding, value, .. } => {
                self.eval(*value, env).and_then(|value| self.define(vec![(*binding, value)], env))?;
            }
            Statement::Functions(group) => {
                let members =
                    || group.iter().filter_map(|&id| Some((id, self.program.functions[id].binding?)));
                members().for_each(|(_, binding)| env.bind(binding, Value::unit()));
                for (id, binding) in members() {
                    env.cell(binding).expect("it was just bound").replace(Value::function(id, env.clone()));
                }
            }
        }
        Ok(())
    }
}

fn stuck(span: Span, value: &Value) -> Stop {
    Stop::Unsound(span, format!("it is stuck on {value}"))
}
