//! The grammar of a model file.

use super::Parser;
use super::ast::{
    Command, Constant, Declarations, Definition, Expr, ExprKind, Module, ModuleBody, Name, Program,
    RewardItem, Rewards, Update, Variable,
};
use super::lexer::Kind;
use crate::error::Result;
use crate::{Error, ErrorKind, Type, Value};

const MDP: &str = "Markov decision processes (MDPs)";
const TIMED: &str = "probabilistic timed automata (PTAs)";
const JOINED: &str = ": updates are joined by `&`, as in `(x'=1) & (y'=2)`";
const HIDDEN: &str = "partially observable models (POMDPs and POPTAs)";

impl Parser {
    pub(crate) fn program(mut self) -> Result<Program> {
        self.check_tokens(..)?;
        let mut typed = false;
        let mut program = Program {
            continuous: false,
            at: self.here(),
            declarations: Declarations::default(),
            globals: Vec::new(),
            modules: Vec::new(),
            rewards: Vec::new(),
            initial: None,
            systems: Vec::new(),
        };
        while self.kind(0) != Kind::End {
            if self.declaration(&mut program.declarations)? {
                continue;
            }
            let position = self.position;
            let at = self.take();
            let repeated = match at.text() {
                "dtmc" | "probabilistic" | "ctmc" | "stochastic" => {
                    program.continuous = matches!(at.text(), "ctmc" | "stochastic");
                    program.at = at.clone();
                    std::mem::replace(&mut typed, true).then_some("model type")
                }
                "init" => {
                    let predicate = self.expression()?;
                    self.expect("endinit")?;
                    program.initial.replace(predicate).map(|_| "`init` block")
                }
                "system" => {
                    program.systems.push(self.system_block(at.clone())?);
                    None
                }
                "global" => {
                    program.globals.push(self.variable()?);
                    None
                }
                "module" => {
                    program.modules.push(self.module()?);
                    None
                }
                "rewards" => {
                    program.rewards.push(self.rewards()?);
                    None
                }
                "mdp" | "nondeterministic" => return Err(Error::unsupported(&at, MDP)),
                "pta" => return Err(Error::unsupported(&at, TIMED)),
                "pomdp" | "popta" | "observable" | "observables" => {
                    return Err(Error::unsupported(&at, HIDDEN));
                }
                "smg" | "csg" => return Err(Error::unsupported(&at, "stochastic games")),
                "ma" | "ctmdp" => return Err(Error::unsupported(&at, "Markov automata")),
                _ => {
                    self.position = position;
                    return Err(self.expected("a declaration, such as `const` or `module`"));
                }
            };
            if let Some(what) = repeated {
                return Err(Error::invalid(&at, format!("a model has one {what} at most")));
            }
        }
        if program.modules.is_empty() {
            return Err(Error::invalid(&program.at, "the model has no module"));
        }
        if !typed {
            let why = ", and a model with no type is one: start it with `dtmc` or `ctmc`";
            return Err(Error::unsupported(&program.at, MDP).and(why));
        }
        Ok(program)
    }

    /// Reads a constant, formula or label if one comes next.
    pub(super) fn declaration(&mut self, into: &mut Declarations) -> Result<bool> {
        if self.eat("formula") {
            let name = self.name()?;
            into.formulas.push(self.definition(name)?);
        } else if self.eat("label") {
            let name = self.quoted()?;
            into.labels.push(self.definition(name)?);
        } else if let Some(ty) = self.constant_type() {
            let name = self.name()?;
            let value = if self.eat("=") { Some(self.expression()?) } else { None };
            self.expect(";")?;
            into.constants.push(Constant { name, ty, value });
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn constant_type(&mut self) -> Option<Type> {
        let constant = self.eat("const");
        let ty = match self.peek(0) {
            "rate" | "prob" if self.kind(1) == Kind::Word => Type::Double,
            "double" if constant => Type::Double,
            "bool" if constant => Type::Bool,
            "int" if constant => Type::Int,
            _ => return constant.then_some(Type::Int),
        };
        self.take();
        Some(ty)
    }

    fn definition(&mut self, name: Name) -> Result<Definition> {
        self.expect("=")?;
        let body = self.expression()?;
        self.expect(";")?;
        Ok(Definition { name, body })
    }

    fn variable(&mut self) -> Result<Variable> {
        let name = self.name()?;
        self.expect(":")?;
        let (ty, range) = if self.eat("[") {
            let low = self.expression()?;
            self.expect("..")?;
            let high = self.expression()?;
            self.expect("]")?;
            (Type::Int, Some((low, high)))
        } else if self.eat("int") {
            (Type::Int, None)
        } else if self.eat("bool") {
            (Type::Bool, None)
        } else if self.peek(0) == "clock" {
            return Err(Error::unsupported(&self.here(), TIMED));
        } else {
            return Err(self.expected("a range `[low..high]`, `int` or `bool`"));
        };
        let initial = if self.eat("init") { Some(self.expression()?) } else { None };
        self.expect(";")?;
        Ok(Variable { name, ty, range, initial })
    }

    fn module(&mut self) -> Result<Module> {
        let name = self.name()?;
        if self.eat("=") {
            let base = self.name()?;
            self.expect("[")?;
            let pairs = self.separated(",", |parser| {
                let old = parser.function_name()?;
                parser.expect("=")?;
                Ok((old, parser.function_name()?))
            })?;
            self.expect("]")?;
            self.expect("endmodule")?;
            return Ok(Module { name, body: ModuleBody::Renamed(base, pairs) });
        }
        let (mut variables, mut commands) = (Vec::new(), Vec::new());
        while !self.eat("endmodule") {
            match self.peek(0) {
                "[" => commands.push(self.command()?),
                "invariant" => return Err(Error::unsupported(&self.here(), TIMED)),
                _ if self.peek(1) == ":" => variables.push(self.variable()?),
                _ => return Err(self.expected("a variable, a command or `endmodule`")),
            }
        }
        Ok(Module { name, body: ModuleBody::Written(variables, commands) })
    }

    fn action(&mut self) -> Result<Option<Name>> {
        self.expect("[")?;
        let action = if self.peek(0) == "]" { None } else { Some(self.name()?) };
        self.expect("]")?;
        Ok(action)
    }

    fn command(&mut self) -> Result<Command> {
        let action = self.action()?;
        let guard = self.expression()?;
        self.expect("->")?;
        let start = self.here();
        let bare = self.at_assignment(0) || (self.peek(0), self.peek(1)) == ("true", ";");
        let updates = if bare {
            let weight = Expr { kind: ExprKind::Literal(Value::Int(1)), at: start.clone() };
            vec![Update { weight, assignments: self.assignments()? }]
        } else {
            self.separated("+", Self::update)?
        };
        let at = self.since(&start);
        if self.at_assignment(1) {
            return Err(self.unjoined());
        }
        if self.at_assignment(0) {
            return Err(self.expected("`&`").and(JOINED));
        }
        self.expect(";")?;
        Ok(Command { action, guard, updates, at })
    }

    fn at_assignment(&self, ahead: usize) -> bool {
        (self.peek(ahead), self.peek(ahead + 2)) == ("(", "'")
    }

    /// The coming token stands between two assignments.
    fn unjoined(&self) -> Error {
        let branch = ", and each branch after `+` starts with its probability or rate and `:`";
        self.expected("`&`").and(JOINED).and(if self.peek(0) == "+" { branch } else { "" })
    }

    fn update(&mut self) -> Result<Update> {
        if self.peek(0) == "[" {
            return Err(Error::unsupported(&self.here(), "interval probabilities"));
        }
        let weight = self.expression()?;
        if self.peek(0) == "'" {
            let message = "each assignment needs its own brackets, as in `(x'=1)`";
            return Err(Error::new(ErrorKind::Syntax, &weight.at, message));
        }
        self.expect(":")?;
        let assignments = self.assignments()?;
        if self.at_assignment(1) {
            return Err(self.unjoined());
        }
        Ok(Update { weight, assignments })
    }

    fn assignments(&mut self) -> Result<Vec<(Name, Expr)>> {
        if self.eat("true") {
            return Ok(Vec::new());
        }
        self.separated("&", |parser| {
            parser.expect("(")?;
            let name = parser.name()?;
            parser.expect("'")?;
            parser.expect("=")?;
            let value = parser.expression()?;
            parser.expect(")")?;
            Ok((name, value))
        })
    }

    fn rewards(&mut self) -> Result<Rewards> {
        let name = if self.kind(0) == Kind::Quoted { Some(self.quoted()?) } else { None };
        let mut items = Vec::new();
        while !self.eat("endrewards") {
            let action = if self.peek(0) == "[" { Some(self.action()?) } else { None };
            let guard = self.expression()?;
            self.expect(":")?;
            let value = self.expression()?;
            self.expect(";")?;
            items.push(RewardItem { action, guard, value });
        }
        Ok(Rewards { name, items })
    }
}
