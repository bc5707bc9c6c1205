//! The names that commands know besides the user's: `f_y`, `g`, `mu`, `J_1_2` and the like.

use crate::control::Trajectory;
use crate::model::{Extras, Letter, Model, Scope};
use crate::number::Dd;
use crate::symbolic::{Formula, Graph, Id, Lagrange, Notation, Var};
use crate::syntax::{Error, Expr, Fault, Span, bindings};

/// The most letters after `f_`.
const MAX_PARTIALS: usize = 6;

/// Gives every state at a point: see [`Extras::solution`].
pub(super) type Solver<'a> = &'a mut dyn FnMut(Dd, Id) -> Result<Vec<(Var, Dd)>, Error>;

pub(crate) struct Names<'a> {
    pub variable: String,
    pub states: Vec<String>,
    /// The slope of each state, or why there are none.
    pub slopes: Result<Vec<Id>, Error>,
    /// What to call the Lagrange function, since the user may have a `mu` of their own.
    mu: String,
    lagrange: Option<Lagrange>,
    /// The name of each [`Var::Free`], where undefined names are allowed.
    pub free: Option<Vec<String>>,
    /// The scope's letters so far.
    pub letters: Vec<Letter>,
    pub solver: Option<Solver<'a>>,
}

impl Names<'_> {
    pub fn new(model: &Model, scope: &mut Scope) -> Self {
        let states = scope.states();
        let taken =
            |name: &str| model.defines(name) || name == scope.variable() || scope.mentions(name);
        let mu = if taken("mu") || taken("μ") { "mu_lagrange" } else { "mu" }.into();
        let (slopes, variable) = (scope.slopes(), scope.variable().into());
        let letters = scope.letters().to_vec();
        Self { variable, states, slopes, mu, lagrange: None, free: None, letters, solver: None }
    }

    pub fn lower(&mut self, scope: &mut Scope, expr: &Expr) -> Result<Id, Error> {
        let lowered = scope.lower(expr, self);
        self.follow(scope);
        lowered.map_err(|error| self.explain(error, &mut scope.graph))
    }

    /// Learns the names that the scope has come to use.
    pub fn follow(&mut self, scope: &Scope) {
        (self.variable, self.letters) = (scope.variable().into(), scope.letters().to_vec());
    }

    /// A formula with numbers in place of the letters that have them.
    pub fn with_values(&self, graph: &mut Graph, id: Id) -> Id {
        Letter::put_values(&self.letters, graph, id)
    }

    /// One of our names that does not apply to this problem is more than just undefined.
    fn explain(&mut self, error: Error, graph: &mut Graph) -> Error {
        let Some((span, _)) = error.labels.first().filter(|_| error.fault == Fault::Undefined)
        else {
            return error;
        };
        let name = crate::syntax::plain_text(span.text());
        let of_remainder = ["g", "g_mu", "g_μ", "g'''"].contains(&name.as_str());
        if !of_remainder && !["f", "f_y", "f_yy"].contains(&name.as_str()) {
            return error;
        }
        let refusal = |why: &str| Error::at(span, format!("there is no {name}: {why}"));
        match self.slopes.as_deref() {
            Err(missing) => missing.clone(),
            Ok(&[f]) if graph.variables(&[f]).contains(&Var::X) => refusal(&format!(
                "it needs an autonomous equation, and this one depends on {}",
                self.variable
            )),
            Ok(&[f]) => refusal(&why_no_g(graph, f)),
            Ok(_) => refusal("it needs one equation of first order").hint("try show jacobian"),
        }
    }

    /// The paper's formulas, for one autonomous equation whose `f_y` is not zero.
    pub fn lagrange(&mut self, graph: &mut Graph) -> Option<Lagrange> {
        let &[f] = self.slopes.as_deref().ok()? else { return None };
        if self.lagrange.is_none()
            && Lagrange::fits(graph, f)
            && graph
                .variables(&[f])
                .into_iter()
                .filter(|var| !matches!(var, Var::Letter(_)))
                .eq([Var::State(0)])
        {
            let f_y = graph.derivative(&[f], Var::State(0))[0];
            let f_y = graph.simplify(f_y);
            self.lagrange = (f_y != graph.num(0.0)).then(|| Lagrange::derive(graph, f));
        }
        self.lagrange
    }

    /// How a variable is written.
    pub fn of(&self, var: Var) -> String {
        match var {
            Var::State(i) => self.states[i as usize].clone(),
            Var::Free(i) => self.free.as_deref().unwrap_or_default()[i as usize].clone(),
            Var::Letter(i) => self.letters[i as usize].name.clone(),
            Var::Mu => self.mu.clone(),
            Var::X0 => format!("{}0", self.variable),
            Var::Y0 => format!("{}0", self.states[0]),
            _ => self.variable.clone(),
        }
    }

    /// A formula in these names. Its own temporaries keep clear of the user's.
    pub fn written(&self, model: &Model, graph: &Graph, id: Id, notation: Notation) -> Formula {
        let taken = |name: &str| {
            model.defines(name) || self.letters.iter().any(|letter| letter.name == name)
        };
        graph.formula(id, notation, &|var| self.of(var), &taken)
    }

    /// The variable of a name. For one equation the paper's letters serve, whatever the user's are.
    fn var(&self, name: &str) -> Option<Var> {
        let states = (0..self.states.len() as u32).map(Var::State);
        let free = (0..self.free.as_ref().map_or(0, Vec::len) as u32).map(Var::Free);
        let paper = [
            ("x", Var::X),
            ("y", Var::State(0)),
            ("mu", Var::Mu),
            ("μ", Var::Mu),
            ("x0", Var::X0),
            ("y0", Var::Y0),
        ];
        let paper = &paper[..if self.states.len() == 1 { paper.len() } else { 0 }];
        let missing = (0..).zip(&self.letters).filter(|(_, letter)| letter.definition.is_none());
        let free = free.chain(missing.map(|(index, _)| Var::Letter(index)));
        let mut own = states.chain(free).chain([Var::X]).chain(paper.iter().map(|(_, var)| *var));
        own.find(|var| self.of(*var) == name)
            .or_else(|| paper.iter().find(|(letter, _)| *letter == name).map(|(_, var)| *var))
    }

    /// `f_xy`: the right side of one equation, differentiated by each name in turn.
    fn partial(&self, graph: &mut Graph, mut by: &str) -> Option<Id> {
        let &[mut f] = self.slopes.as_deref().ok()? else { return None };
        let letters =
            [(&*self.states[0], Var::State(0)), (&*self.variable, Var::X), ("y", Var::State(0))];
        for _ in 0..MAX_PARTIALS {
            let (rest, var) =
                letters.iter().find_map(|(name, var)| Some((by.strip_prefix(name)?, *var)))?;
            (by, f) = (rest, graph.derivative(&[f], var)[0]);
            if by.is_empty() {
                return Some(f);
            }
        }
        None
    }

    /// `J_2_1`: the slope of the second state, differentiated by the first.
    fn entry(&self, graph: &mut Graph, indices: &str) -> Option<Id> {
        let index = |text: &str| {
            text.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < self.states.len())
        };
        let (row, column) = indices.split_once('_')?;
        let slope = self.slopes.as_ref().ok()?[index(row)?];
        Some(graph.derivative(&[slope], Var::State(index(column)? as u32))[0])
    }

    /// One of our formulas, even where the user has taken its name.
    pub fn derived(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        match name {
            "f" => self.slopes.as_deref().ok().filter(|all| all.len() == 1).map(|all| all[0]),
            "g" => Some(self.lagrange(graph)?.g),
            "g_mu" | "g_μ" => Some(self.lagrange(graph)?.g_mu),
            "g'''" => Some(self.lagrange(graph)?.g3),
            _ => match name.strip_prefix("J_") {
                Some(indices) => self.entry(graph, indices),
                None => self.partial(graph, name.strip_prefix("f_")?),
            },
        }
    }

    /// The values in `y = 0.7, mu = 1/2`. `x0` and `y0` default to the initial point.
    pub fn point(&self, scope: &mut Scope, text: &Span) -> Result<Vec<(Var, Dd)>, Error> {
        let mut point = Vec::new();
        for (name, value) in bindings(text)? {
            let var = self.var(&name.to_string()).ok_or_else(|| {
                Error::at(&name.span, format!("{name} is not a variable of these formulas")).hint(
                    format!(
                        "to change a definition, state it first: {name} = {}",
                        value.span.excerpt()
                    ),
                )
            })?;
            if point.iter().any(|(other, _)| *other == var) {
                return Err(Error::at(&name.span, format!("{name} is given twice")));
            }
            point.push((var, scope.constant(&value)?));
        }
        point.extend(initial_point(scope, &point));
        Ok(point)
    }
}

/// `x0` and `y0`, where the initial values and what is `given` tell them.
pub(crate) fn initial_point(scope: &mut Scope, given: &[(Var, Dd)]) -> Vec<(Var, Dd)> {
    let Ok((start, initial)) = scope.initial_values() else { return Vec::new() };
    let (letters, graph) = (scope.letters().to_vec(), &mut scope.graph);
    let ids = [start, initial[0]].map(|id| Letter::put_values(&letters, graph, id));
    let at = |var| given.iter().find(|(other, _)| *other == var).map(|(_, value)| *value);
    let values = graph.evaluate(&ids, |var| at(var).unwrap_or(f64::NAN.into()));
    let known = [Var::X0, Var::Y0].into_iter().zip(values);
    known.filter(|(_, value)| value.is_finite()).collect()
}

/// Why an autonomous equation has no remainder equation.
pub(super) fn why_no_g(graph: &Graph, f: Id) -> String {
    match Lagrange::fits(graph, f) {
        true => "it divides by f_y, which is 0".into(),
        false => format!("f is too large, with over {} operations", Lagrange::MAX_NODES),
    }
}

impl Extras for Names<'_> {
    fn name(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        if let Some(formula) = self.derived(graph, name) {
            return Some(formula);
        }
        let of_remainder = |var: &Var| matches!(var, Var::Mu | Var::X0 | Var::Y0 | Var::Free(_));
        let var = self.var(name).filter(of_remainder).or_else(|| {
            let free = self
                .free
                .as_mut()
                .filter(|_| !name.ends_with('\'') && !name.starts_with("f_") && name != "f")?;
            free.push(name.into());
            Some(Var::Free(free.len() as u32 - 1))
        })?;
        Some(graph.var(var))
    }

    fn solution(&mut self, x: Dd, point: Id) -> Option<Result<Vec<(Var, Dd)>, Error>> {
        self.solver.as_mut().map(|solver| solver(x, point))
    }

    fn along_solution(&mut self, graph: &mut Graph, formula: Id, values: usize) -> Id {
        match self.slopes.as_deref() {
            // A proof gives the states alone, and never slides.
            Ok(slopes) if values > slopes.len() => {
                Trajectory::with_slides(graph, slopes, &[formula])[0]
            }
            _ => formula,
        }
    }
}
