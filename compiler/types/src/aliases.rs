//! Named types, which may have parameters and refer to each other.
//!
//! All aliases share the same parameter variables, so that the members of a recursive group share their parts.
//! Until an alias is defined, a use of it is a stand-in variable; defining a group solves the equations between
//! the stand-ins. Instances of recursive aliases remember their origin, for substitution and for printing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Substitution, Type, Types, Var, Variance};

/// A declared alias.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Alias(u32);

impl Alias {
    pub(crate) const LIST: Alias = Alias(0);
}

/// Why a group of aliases means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AliasError {
    /// It refers to itself under no constructor.
    Unguarded(Alias),
    /// It is used, within its group, with an argument that is built from a parameter, or it splices what
    /// [`Types::check_splices`] refuses.
    Irregular(Alias),
}

/// An alias with its arguments.
pub(crate) type Instance = (Alias, Vec<Type>);

/// The parameters and the body of each alias in a group that is being defined.
pub(crate) type Bodies = FxHashMap<Alias, (Vec<Var>, Type)>;

pub(crate) struct Definition {
    pub body: Type,
    pub parameters: Vec<Var>,
    /// One for each parameter.
    pub variances: Vec<Variance>,
}

pub(crate) struct Declaration {
    /// `None` if it is not to be printed.
    pub name: Option<String>,
    /// The name that it was declared with.
    pub own_name: String,
    pub arity: usize,
    pub definition: Option<Arc<Definition>>,
}

#[derive(Default)]
pub(crate) struct Aliases {
    declarations: Vec<Declaration>,
    parameters: Vec<Var>,
    row_parameters: Vec<Var>,
    stand_ins: FxHashMap<Instance, Var>,
    stand_in_uses: FxHashMap<Var, Instance>,
    pub instances: FxHashMap<Instance, Type>,
    /// A type is younger than the arguments of its origin, unless they lie on a cycle with it.
    pub origins: FxHashMap<Type, Instance>,
}

pub(crate) fn bind(parameters: &[Var], arguments: &[Type]) -> Substitution {
    parameters.iter().copied().zip(arguments.iter().copied()).collect()
}

impl Aliases {
    pub fn declaration(&self, alias: Alias) -> &Declaration {
        &self.declarations[alias.0 as usize]
    }

    pub fn definition(&self, alias: Alias) -> Option<Arc<Definition>> {
        self.declaration(alias).definition.clone()
    }

    /// The defined aliases that may be printed, oldest first.
    pub fn named_bodies(&self) -> Vec<(Alias, Type)> {
        let named = (0..).zip(&self.declarations).filter(|(_, declaration)| declaration.name.is_some());
        named.filter_map(|(index, named)| Some((Alias(index), named.definition.as_ref()?.body))).collect()
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.declarations.iter().any(|it| it.own_name == name || it.name.as_deref() == Some(name))
    }

    /// The use of an undefined alias that `var` stands in for.
    pub fn stood_for(&self, var: Var) -> Option<&Instance> {
        self.stand_in_uses.get(&var)
    }

    /// The place of `var` among the parameters of any alias that has it.
    pub fn parameter_index(&self, var: Var) -> Option<usize> {
        [&self.parameters, &self.row_parameters].iter().find_map(|all| all.iter().position(|&own| own == var))
    }

    /// Remembers an instance. It is the origin of `t` only if `t` was made for it, from `first_new` on.
    pub fn record(&mut self, instance: Instance, t: Type, first_new: Type) {
        if t >= first_new && !instance.1.is_empty() {
            self.origins.entry(t).or_insert_with(|| instance.clone());
        }
        self.instances.entry(instance).or_insert(t);
    }
}

impl Types {
    /// Declares an alias, so that bodies can use it before [`Types::define_aliases`] defines it.
    pub fn declare_alias(&mut self, name: &str, arity: usize) -> Alias {
        self.alias_parameter(arity.saturating_sub(1));
        let declaration =
            Declaration { name: Some(name.into()), own_name: name.into(), arity, definition: None };
        self.aliases.declarations.push(declaration);
        Alias(self.aliases.declarations.len() as u32 - 1)
    }

    /// Declares an alias for a type that will be made of `parts`. Gives it, and its use with their parameters.
    pub(crate) fn declare_nameless(&mut self, parts: &[Type]) -> (Alias, Type) {
        let mut arguments = Vec::new();
        for var in parts.iter().flat_map(|&part| self.parameters_in(part)).collect::<Vec<_>>() {
            let index = self.aliases.parameter_index(var).unwrap_or_default();
            arguments.resize(arguments.len().max(index + 1), Type::ANY);
            arguments[index] = self.var(var);
        }
        let alias = self.declare_alias("", arguments.len());
        self.set_alias_name(alias, None);
        (alias, self.alias(alias, &arguments))
    }

    /// Sets the name that an alias is printed by; with `None` it is written out instead.
    pub fn set_alias_name(&mut self, alias: Alias, name: Option<&str>) {
        self.aliases.declarations[alias.0 as usize].name = name.map(String::from);
    }

    /// The parameter at `index`, in the body of any alias.
    pub fn alias_parameter(&mut self, index: usize) -> Type {
        while self.aliases.parameters.len() <= index {
            let var = self.fresh_var(None);
            self.aliases.parameters.push(var);
        }
        self.var(self.aliases.parameters[index])
    }

    /// The parameter at `index`, in the body of an alias for which it is a row.
    pub fn alias_row_parameter(&mut self, index: usize) -> Var {
        while self.aliases.row_parameters.len() <= index {
            let var = self.fresh_row(None);
            self.aliases.row_parameters.push(var);
        }
        self.aliases.row_parameters[index]
    }

    /// An alias applied to as many arguments as it was declared with. Before the alias is defined, the result
    /// is only good for building the bodies of its group.
    pub fn alias(&mut self, alias: Alias, arguments: &[Type]) -> Type {
        let instance = (alias, arguments.to_vec());
        if let Some(&known) = self.aliases.instances.get(&instance) {
            return known;
        }
        let Some(definition) = self.aliases.definition(alias) else {
            let stand_in = self.stand_in(instance);
            return self.var(stand_in);
        };
        let t = self.substitute(definition.body, &bind(&definition.parameters, arguments));
        if !self.is_exhausted() {
            self.aliases.instances.entry(instance).or_insert(t);
        }
        t
    }

    fn stand_in(&mut self, instance: Instance) -> Var {
        if let Some(&var) = self.aliases.stand_ins.get(&instance) {
            return var;
        }
        let var = self.fresh_var(None);
        self.aliases.stand_ins.insert(instance.clone(), var);
        self.aliases.stand_in_uses.insert(var, instance);
        var
    }

    /// Defines one group of mutually recursive aliases, or a single alias, whose other dependencies are defined.
    /// After an error each of them means `Any`.
    pub fn define_aliases(&mut self, group: &[(Alias, Type)]) -> Result<(), AliasError> {
        let outcome = self.solve_group(group);
        if outcome.is_err() {
            for &(alias, _) in group {
                let parameters = self.parameters_of(alias, Type::ANY);
                self.set_definition(alias, parameters, Type::ANY);
            }
        }
        outcome
    }

    pub(crate) fn group_bodies(&mut self, group: &[(Alias, Type)]) -> Bodies {
        group.iter().map(|&(alias, body)| (alias, (self.parameters_of(alias, body), body))).collect()
    }

    pub(crate) fn check_regular_group(&mut self, group: &[(Alias, Type)]) -> Result<(), AliasError> {
        let items = self.postponed_sequences(group).into_iter().flat_map(|sequence| sequence.2);
        let mut parts = group.iter().map(|member| member.1).chain(items.map(|item| item.ty));
        parts.try_for_each(|part| self.check_regular(part).map(drop))
    }

    fn solve_group(&mut self, group: &[(Alias, Type)]) -> Result<(), AliasError> {
        let mut bodies = self.group_bodies(group);
        self.check_regular_group(group)?;
        self.add_sequences(group, &mut bodies).map_err(AliasError::Irregular)?;
        let own: Vec<Var> =
            group.iter().map(|&(alias, _)| self.own_stand_in(alias, &bodies[&alias].0)).collect();
        let equations = self.unfold(&own, &bodies);
        let sequences = self.postponed_sequences(group);
        let user = |alias| sequences.iter().find(|sequence| sequence.1 == alias).map(|sequence| sequence.0);
        self.check_guarded(&equations)
            .map_err(|alias| AliasError::Unguarded(user(alias).unwrap_or(alias)))?;
        let first_new = Type(self.nodes.len());
        let solution = self.solve_equations(&equations);
        for (&(alias, _), var) in group.iter().zip(&own) {
            self.set_definition(
                alias,
                bodies[&alias].0.clone(),
                solution.get(var).copied().unwrap_or(Type::ANY),
            );
        }
        for (var, _) in equations {
            let (alias, mut arguments) = self.aliases.stand_in_uses[&var].clone();
            if user(alias).is_some() {
                continue;
            }
            arguments.iter_mut().for_each(|argument| *argument = self.substitute(*argument, &solution));
            self.aliases.record((alias, arguments), solution[&var], first_new);
        }
        Ok(())
    }

    /// The stand-in for an alias applied to its own parameters.
    fn own_stand_in(&mut self, alias: Alias, parameters: &[Var]) -> Var {
        let arguments = parameters.iter().map(|&parameter| self.var(parameter)).collect();
        self.stand_in((alias, arguments))
    }

    /// The parameters of an alias, each of which is a row if `body` uses it as one.
    pub(crate) fn parameters_of(&mut self, alias: Alias, body: Type) -> Vec<Var> {
        let mut parameters = self.aliases.parameters[..self.aliases.declaration(alias).arity].to_vec();
        for var in self.parameters_in(body).into_iter().filter(|&var| self.is_row(var)) {
            if let Some(parameter) = self.aliases.parameter_index(var).and_then(|at| parameters.get_mut(at)) {
                *parameter = var;
            }
        }
        parameters
    }

    /// The parameters in `t` and in the arguments of its stand-ins.
    fn parameters_in(&mut self, t: Type) -> Vec<Var> {
        let mut found = self.vars(t);
        found.retain(|&var| self.aliases.parameter_index(var).is_some());
        for argument in self.uses(t).into_iter().flat_map(|used| used.1.1) {
            found.extend(self.parameters_in(argument));
        }
        found
    }

    fn set_definition(&mut self, alias: Alias, parameters: Vec<Var>, body: Type) {
        let found = self.variance(body);
        let variances = parameters.iter().map(|var| found.get(var).copied().unwrap_or(Variance::Covariant));
        let definition = Definition { body, variances: variances.collect(), parameters };
        self.aliases.declarations[alias.0 as usize].definition = Some(Arc::new(definition));
    }

    /// The stand-ins in `t`, with what they stand for.
    pub(crate) fn uses(&mut self, t: Type) -> Vec<(Var, Instance)> {
        let vars = self.vars(t).into_iter();
        vars.filter_map(|var| Some((var, self.aliases.stand_in_uses.get(&var)?.clone()))).collect()
    }

    /// Checks that each argument of a stand-in is a parameter or has none, and tells whether `t` has one.
    fn check_regular(&mut self, t: Type) -> Result<bool, AliasError> {
        let mut has_parameter = self.vars(t).iter().any(|&var| self.aliases.parameter_index(var).is_some());
        for (_, (alias, arguments)) in self.uses(t) {
            for argument in arguments {
                let is_parameter =
                    self.as_var(argument).is_some_and(|var| self.aliases.parameter_index(var).is_some());
                if self.check_regular(argument)? && !is_parameter {
                    return Err(AliasError::Irregular(alias));
                }
                has_parameter |= is_parameter;
            }
        }
        Ok(has_parameter)
    }

    /// An equation for each stand-in that the given ones lead to. Regularity keeps them finitely many.
    fn unfold(&mut self, start: &[Var], bodies: &Bodies) -> Vec<(Var, Type)> {
        let (mut equations, mut waiting) = (FxHashMap::default(), start.to_vec());
        while let Some(var) = waiting.pop() {
            if equations.contains_key(&var) || !self.spend(8) {
                continue;
            }
            let (alias, arguments) = self.aliases.stand_in_uses[&var].clone();
            let unfolded = self.unfold_once((alias, &arguments), bodies);
            for t in arguments.into_iter().chain([unfolded]) {
                waiting.extend(self.uses(t).into_iter().map(|used| used.0));
            }
            equations.insert(var, unfolded);
        }
        let mut equations: Vec<_> = equations.into_iter().collect();
        equations.sort_unstable();
        equations
    }

    /// The body of an alias in the group, for these arguments.
    pub(crate) fn unfold_once(&mut self, (alias, arguments): (Alias, &[Type]), bodies: &Bodies) -> Type {
        let Some((parameters, body)) = bodies.get(&alias) else { return Type::ANY };
        let mut substitution = bind(parameters, arguments);
        for (used, (alias, mut arguments)) in self.uses(*body) {
            arguments.iter_mut().for_each(|argument| *argument = self.substitute(*argument, &substitution));
            let renamed = self.stand_in((alias, arguments));
            substitution.insert(used, self.var(renamed));
        }
        self.substitute(*body, &substitution)
    }

    /// Looks for a cycle among the stand-ins at the top of the equations.
    fn check_guarded(&self, equations: &[(Var, Type)]) -> Result<(), Alias> {
        let mut unchecked: FxHashMap<Var, Vec<Var>> =
            equations.iter().map(|&(var, body)| (var, self.top_level_vars(body))).collect();
        for &(start, _) in equations {
            let mut path = vec![start];
            while let Some(var) = path.last() {
                match unchecked.get_mut(var).and_then(Vec::pop) {
                    Some(next) if path.contains(&next) => {
                        return Err(self.aliases.stand_in_uses[&next].0);
                    }
                    Some(next) => path.push(next),
                    None => drop(path.pop()),
                }
            }
        }
        Ok(())
    }
}
