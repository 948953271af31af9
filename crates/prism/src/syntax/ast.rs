//! Syntax trees. Names are not yet resolved, nor types checked.

use crate::{Location, Type, Value};

/// An identifier is its own place in the text.
pub(crate) type Name = Location;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) at: Location,
}

/// Runs of operators are lists, so that the depth of a tree is the nesting of its text.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Value),
    Name,
    Label(Name),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left (from the right for `=>`).
    Run(Box<Expr>, Vec<(Operator, Expr)>),
    /// `c1 ? a : c2 ? b : otherwise`.
    Cases(Vec<(Expr, Expr)>, Box<Expr>),
    Call(Name, Vec<Expr>),
    /// The rest occur in properties only.
    Probability(Box<Expr>),
    Reward(Option<Box<Expr>>, Box<RewardPath>),
    Temporal(Box<Temporal>),
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Implies,
    Iff,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Debug)]
pub(crate) struct Temporal {
    pub(crate) modality: Modality,
    pub(crate) from: Option<Bound>,
    pub(crate) to: Option<Bound>,
    pub(crate) left: Option<Expr>,
    pub(crate) right: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modality {
    Next,
    Eventually,
    Always,
    Until,
    WeakUntil,
    Release,
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) time: Expr,
    pub(crate) strict: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum RewardPath {
    Instant(Expr),
    Cumulative(Expr),
    Path(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) value: Option<Expr>,
}

/// A formula or a label.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) body: Expr,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    pub(crate) constants: Vec<Constant>,
    pub(crate) formulas: Vec<Definition>,
    pub(crate) labels: Vec<Definition>,
}

impl Declarations {
    pub(crate) fn open_constants(&self) -> impl Iterator<Item = (&str, Type)> {
        self.constants.iter().filter(|c| c.value.is_none()).map(|c| (c.name.text(), c.ty))
    }
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) range: Option<(Expr, Expr)>,
    pub(crate) initial: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Command {
    pub(crate) action: Option<Name>,
    pub(crate) guard: Expr,
    pub(crate) updates: Vec<Update>,
    /// The right-hand side.
    pub(crate) at: Location,
}

#[derive(Debug)]
pub(crate) struct Update {
    pub(crate) weight: Expr,
    pub(crate) assignments: Vec<(Name, Expr)>,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) name: Name,
    pub(crate) body: ModuleBody,
}

#[derive(Debug)]
pub(crate) enum ModuleBody {
    Written(Vec<Variable>, Vec<Command>),
    Renamed(Name, Vec<(Name, Name)>),
}

#[derive(Debug)]
pub(crate) struct Rewards {
    pub(crate) name: Option<Name>,
    pub(crate) items: Vec<RewardItem>,
}

#[derive(Debug)]
pub(crate) struct RewardItem {
    /// `None` for a state reward, and `Some(None)` for `[]`.
    pub(crate) action: Option<Option<Name>>,
    pub(crate) guard: Expr,
    pub(crate) value: Expr,
}

/// A module or a bracketed system, and what is then done to it from left to right.
#[derive(Debug)]
pub(crate) enum System {
    Module(Name),
    Steps(Box<System>, Vec<SystemStep>),
}

#[derive(Debug)]
pub(crate) enum SystemStep {
    /// Synchronized on the listed actions, or on all common ones.
    Parallel(Option<Vec<Name>>, System),
    Hide(Vec<Name>),
    Rename(Vec<(Name, Name)>),
}

#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) continuous: bool,
    /// The model type keyword.
    pub(crate) at: Location,
    pub(crate) declarations: Declarations,
    pub(crate) globals: Vec<Variable>,
    pub(crate) modules: Vec<Module>,
    pub(crate) rewards: Vec<Rewards>,
    pub(crate) initial: Option<Expr>,
    pub(crate) system: Option<(Location, System)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub(crate) name: Option<Name>,
    pub(crate) body: Expr,
}
