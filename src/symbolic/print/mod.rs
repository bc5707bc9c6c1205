//! Formulas as text that parses back, or as LaTeX.
//!
//! A formula that does not fit on a line is cut into short definitions. Each node is written once,
//! so the output is linear in the graph, and no line nests deeply.

mod latex;
mod text;

pub(crate) use latex::{is_greek, latex_name};

use super::{Graph, Id, Lookup, Node, Part, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// The longest formula that stays in one piece, in bytes of text.
const ONE_LINE: usize = 150;
/// The longest definition in a formula that is cut up.
const DEFINITION: usize = 84;
/// A repeated part up to this length is clearer than a name for it.
const REPEATED: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Text,
    Latex,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// Names and their formulas. Each uses only those before it.
    pub definitions: Vec<(String, String)>,
    pub body: String,
    notation: Notation,
}

impl Formula {
    /// The definitions, then the body, as `name = body` if it has a name. Text has one to a line.
    /// LaTeX of several lines is an `aligned` environment. The name is taken as it is.
    pub fn lines(&self, name: Option<&str>) -> String {
        let aligned = self.notation == Notation::Latex && !self.definitions.is_empty();
        let lines = self.rows(name, aligned);
        if aligned {
            format!("\\begin{{aligned}}\n{}\n\\end{{aligned}}", lines.join(" \\\\\n"))
        } else {
            lines.join("\n")
        }
    }

    /// The same lines one by one, with or without the tabs of an `aligned` environment.
    pub fn rows(&self, name: Option<&str>, aligned: bool) -> Vec<String> {
        let tab = if aligned { "&" } else { "" };
        let mut lines: Vec<String> =
            self.definitions.iter().map(|(name, body)| format!("{name} {tab}= {body}")).collect();
        lines.push(match name {
            Some(name) => format!("{name} {tab}= {}", self.body),
            None => format!("{tab}{}", self.body),
        });
        lines
    }
}

fn table_name(lookup: Lookup) -> &'static str {
    if lookup.part == Part::Value { "interp" } else { "interp'" }
}

/// How tightly a written formula holds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Debug)]
struct Piece {
    text: String,
    level: Level,
}

impl Piece {
    fn new(level: Level, text: impl Into<String>) -> Self {
        Self { text: text.into(), level }
    }

    fn is_signed(&self) -> bool {
        self.text.starts_with('-')
    }
}

struct Printer<'a> {
    graph: &'a Graph,
    names: FxHashMap<Id, String>,
    pieces: FxHashMap<Id, Piece>,
}

impl Graph {
    pub fn text(&self, id: Id, names: &dyn Fn(Var) -> String) -> String {
        self.formula(id, Notation::Text, names, &|_| false).lines(None)
    }

    /// `names` gives plain names such as `mu` or `y'`, as for [`Self::text`].
    #[cfg(test)]
    pub fn latex(&self, id: Id, names: &dyn Fn(Var) -> String) -> String {
        self.formula(id, Notation::Latex, names, &|_| false).lines(None)
    }

    /// The formula in parts. Definitions are called `u1`, `u2` and so on, passing over the
    /// formula's own variables and the names that are `taken`.
    pub fn formula(
        &self,
        id: Id,
        notation: Notation,
        names: &dyn Fn(Var) -> String,
        taken: &dyn Fn(&str) -> bool,
    ) -> Formula {
        let order = self.reachable(&[id]);
        let named = order.iter().filter_map(|&id| match self.node(id) {
            Node::Var(var) => Some((id, names(var))),
            _ => None,
        });
        let mut printer =
            Printer { graph: self, names: named.collect(), pieces: FxHashMap::default() };
        let cuts =
            if printer.fits(&order) { FxHashSet::default() } else { printer.cuts(&order, id) };

        let used: FxHashSet<String> = printer.names.values().cloned().collect();
        let mut fresh = (1..).map(|n| format!("u{n}")).filter(|u| !used.contains(u) && !taken(u));
        let mut definitions = Vec::new();
        for id in order {
            let mut piece = match notation {
                Notation::Text => printer.text(id),
                Notation::Latex => printer.latex(id),
            };
            if cuts.contains(&id)
                && let Some(name) = fresh.next()
            {
                let name = if notation == Notation::Latex { latex_name(&name) } else { name };
                definitions.push((name.clone(), piece.text));
                piece = Piece::new(Level::Atom, name);
            }
            printer.pieces.insert(id, piece);
        }
        Formula { definitions, body: printer.pieces[&id].text.clone(), notation }
    }
}

impl Printer<'_> {
    fn fits(&mut self, order: &[Id]) -> bool {
        order.iter().all(|&id| {
            let piece = self.text(id);
            let fits = piece.text.len() <= ONE_LINE;
            self.pieces.insert(id, piece);
            fits
        })
    }

    /// The nodes that get a definition of their own.
    fn cuts(&mut self, order: &[Id], root: Id) -> FxHashSet<Id> {
        let uses = self.graph.uses(order, &[root]);
        let mut cuts = FxHashSet::default();
        let stand_in = Piece::new(Level::Atom, "u00");
        let graph = self.graph;
        let is_compound = |id: Id| graph.node(id).operands().next().is_some();
        for &id in order {
            let mut piece = self.text(id);
            while piece.text.len() > DEFINITION {
                let open =
                    graph.node(id).operands().filter(|o| is_compound(*o) && !cuts.contains(o));
                let Some(longest) = open.max_by_key(|o| self.pieces[o].text.len()) else { break };
                cuts.insert(longest);
                self.pieces.insert(longest, stand_in.clone());
                piece = self.text(id);
            }
            if uses[id] > 1 && piece.text.len() > REPEATED && is_compound(id) {
                cuts.insert(id);
                piece = stand_in.clone();
            }
            self.pieces.insert(id, piece);
        }
        cuts
    }

    /// Whether `a < b` reads better as `b > a`, with the number on the right.
    fn reads_backward(&self, a: Id) -> bool {
        self.graph.literal_of(a).is_some()
    }
}
