//! The grammar of `system … endsystem`.
//!
//! `|[a,b]|` binds most tightly, then `||`, then `|||`. As in PRISM, `|[a,b]|` joins two parts
//! only, and `|||` cannot follow `||` without brackets.

use super::Parser;
use super::ast::{System, SystemBlock, SystemStep};
use super::lexer::Kind;
use crate::error::Result;
use crate::{Error, ErrorKind, Location};

impl Parser {
    /// What follows the keyword `at`.
    pub(super) fn system_block(&mut self, at: Location) -> Result<SystemBlock> {
        // A quoted name is the block's own if a system follows it, and otherwise a reference.
        let named =
            self.kind(0) == Kind::Quoted && !matches!(self.peek(1), "|" | "/" | "{" | "endsystem");
        let name = if named { Some(self.quoted()?) } else { None };
        let system = self.system()?;
        self.expect("endsystem")?;
        Ok(SystemBlock { at, name, system })
    }

    /// The number of bars that come next, up to three.
    fn bars(&self) -> usize {
        (0..3).take_while(|&ahead| self.peek(ahead) == "|").count()
    }

    fn system(&mut self) -> Result<System> {
        let (first, mut synchronized) = self.synchronized()?;
        let mut steps = Vec::new();
        while self.bars() == 3 && !synchronized {
            self.position += 3;
            let next;
            (next, synchronized) = self.synchronized()?;
            steps.push(SystemStep::Parallel(Some(Vec::new()), next));
        }
        if self.bars() > 0 {
            let start = self.here();
            self.position += self.bars();
            let message = "add brackets to say which parallel composition comes first";
            return Err(Error::new(ErrorKind::Syntax, &self.since(&start), message));
        }
        Ok(System::Steps(Box::new(first), steps))
    }

    /// Parts joined by `||`, and whether there are several.
    fn synchronized(&mut self) -> Result<(System, bool)> {
        let first = self.restricted()?;
        let mut steps = Vec::new();
        while self.bars() == 2 {
            self.position += 2;
            steps.push(SystemStep::Parallel(None, self.restricted()?));
        }
        let several = !steps.is_empty();
        Ok((System::Steps(Box::new(first), steps), several))
    }

    /// One part, or two joined by `|[a,b]|`.
    fn restricted(&mut self) -> Result<System> {
        let (first, mut steps) = self.relabelled()?;
        if (self.peek(0), self.peek(1)) == ("|", "[") {
            self.position += 2;
            let actions = self.separated(",", Self::name)?;
            self.expect("]")?;
            self.expect("|")?;
            let (second, own) = self.relabelled()?;
            steps.push(SystemStep::Parallel(Some(actions), System::Steps(Box::new(second), own)));
        }
        Ok(System::Steps(Box::new(first), steps))
    }

    /// A module or a bracketed system, and the hiding and renaming that follow it.
    fn relabelled(&mut self) -> Result<(System, Vec<SystemStep>)> {
        let inner = if self.eat("(") {
            let inner = self.nested(Self::system)?;
            self.expect(")")?;
            inner
        } else if self.kind(0) == Kind::Quoted {
            System::Reference(self.quoted()?)
        } else {
            System::Module(self.name()?)
        };
        let mut steps = Vec::new();
        while matches!(self.peek(0), "/" | "{") {
            let hide = self.eat("/");
            self.expect("{")?;
            steps.push(if hide {
                SystemStep::Hide(self.separated(",", Self::name)?)
            } else {
                SystemStep::Rename(self.separated(",", |parser| {
                    let old = parser.name()?;
                    parser.expect("<")?;
                    parser.expect("-")?;
                    Ok((old, parser.name()?))
                })?)
            });
            self.expect("}")?;
        }
        Ok((inner, steps))
    }
}
