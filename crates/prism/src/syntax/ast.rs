//! Syntax trees. Names are not yet resolved, nor types checked.

use crate::{Error, Location, Type, Value};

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
    Quantity(Box<Quantity>),
    Filter(Box<Filter>),
    Temporal(Box<Temporal>),
    /// Text that is unsupported or breaks the grammar, and fails only the properties that use it.
    Refused(Error),
}

impl Expr {
    /// Calls `visit` on each name that is read as a constant, a formula or a variable.
    pub(crate) fn names<'a>(&'a self, visit: &mut impl FnMut(&'a Name)) {
        let mut inner: Vec<&Self> = Vec::new();
        match &self.kind {
            ExprKind::Name => visit(&self.at),
            ExprKind::Literal(_) | ExprKind::Label(_) | ExprKind::Refused(_) => {}
            ExprKind::Negate(operand) | ExprKind::Not(operand) => inner.push(operand),
            ExprKind::Run(first, rest) => {
                inner.push(first);
                inner.extend(rest.iter().map(|(_, operand)| operand));
            }
            ExprKind::Cases(cases, otherwise) => {
                inner.extend(cases.iter().flat_map(|(condition, then)| [condition, then]));
                inner.push(otherwise);
            }
            ExprKind::Call(_, arguments) => inner.extend(arguments),
            ExprKind::Quantity(quantity) => {
                inner.extend(quantity.threshold.iter().map(|(_, bound)| bound));
                match &quantity.subject {
                    Subject::Probability(operand) | Subject::SteadyState(operand) => {
                        inner.push(operand);
                    }
                    Subject::Reward(structure, path) => {
                        if let Structure::Given(index) = structure {
                            inner.push(index);
                        }
                        if let RewardPath::Instant(operand)
                        | RewardPath::Cumulative(operand)
                        | RewardPath::Path(operand) = path
                        {
                            inner.push(operand);
                        }
                    }
                }
            }
            ExprKind::Filter(filter) => inner.extend(filter.states.iter().chain([&filter.operand])),
            ExprKind::Temporal(temporal) => {
                inner.extend(temporal.from.iter().chain(&temporal.to).map(|bound| &bound.time));
                inner.extend(temporal.left.iter().chain([&temporal.right]));
            }
        }
        inner.into_iter().for_each(|expr| expr.names(visit));
    }
}

/// One of the operators `P`, `S`, `R` and `T`.
#[derive(Clone, Debug)]
pub(crate) struct Quantity {
    pub(crate) subject: Subject,
    /// `None` for `=?`.
    pub(crate) threshold: Option<(Operator, Expr)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Probability(Expr),
    SteadyState(Expr),
    Reward(Structure, RewardPath),
}

/// Which rewards an operator counts.
#[derive(Clone, Debug)]
pub(crate) enum Structure {
    First,
    /// A quoted name, or a number from 1.
    Given(Expr),
    /// `T`: 1 for each step or unit of time.
    Time,
}

/// `filter(kind, operand, states)`, or the older `{states}` inside an operator's brackets.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub(crate) kind: FilterKind,
    pub(crate) operand: Expr,
    pub(crate) states: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FilterKind {
    Min,
    Max,
    ArgMin,
    ArgMax,
    Count,
    Sum,
    Average,
    First,
    Range,
    ForAll,
    Exists,
    State,
    Print,
    PrintAll,
    Store,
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
    Total,
    LongRun,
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

    /// The names of the constants and formulas.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.constants.iter().map(|c| &c.name).chain(self.formulas.iter().map(|f| &f.name))
    }

    /// Every expression that defines something.
    pub(crate) fn bodies(&self) -> impl Iterator<Item = &Expr> {
        let definitions = self.formulas.iter().chain(&self.labels).map(|d| &d.body);
        self.constants.iter().filter_map(|c| c.value.as_ref()).chain(definitions)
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
    /// Another block, by its quoted name.
    Reference(Name),
    Steps(Box<System>, Vec<SystemStep>),
}

/// `system "name" … endsystem`.
#[derive(Debug)]
pub(crate) struct SystemBlock {
    /// The keyword.
    pub(crate) at: Location,
    pub(crate) name: Option<Name>,
    pub(crate) system: System,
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
    pub(crate) systems: Vec<SystemBlock>,
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub(crate) name: Option<Name>,
    pub(crate) body: Expr,
}
