//! Properties, as they are written.

use crate::Type;
use crate::error::Result;
use crate::syntax::{Parser, ast};

/// The properties of a file or a command line, with the constants, formulas and labels that are
/// declared among them.
#[derive(Clone, Debug, Default)]
pub struct Properties {
    pub(crate) declarations: ast::Declarations,
    pub(crate) list: Vec<ast::Property>,
}

impl Properties {
    /// Parses `text`. Errors call it `name`.
    ///
    /// # Errors
    ///
    /// If the text breaks the grammar or is beyond the [`limits`](crate::limits). A property that
    /// is merely unsupported fails later and alone, in [`Instance::query`](crate::Instance::query).
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let (declarations, list) = Parser::new(name, text)?.properties(false)?;
        Ok(Self { declarations, list })
    }

    /// Parses `text`, and reads on after a statement that breaks the grammar. That statement
    /// becomes a property which fails with its syntax error when it is compiled.
    ///
    /// ```
    /// use quasichain_prism::Properties;
    ///
    /// let properties = Properties::parse_lenient("file", "P=? [ F x==1 ]\nP=? [ F x=2 ]")?;
    /// let texts: Vec<_> = properties.iter().map(|property| property.location().text()).collect();
    /// assert_eq!(texts, ["P=? [ F x==1 ]", "P=? [ F x=2 ]"]);
    /// # Ok::<(), quasichain_prism::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is [too long](crate::limits::TEXT_BYTES), has more than 100 syntax errors,
    /// or is so garbled that its statements cannot be told apart.
    pub fn parse_lenient(name: &str, text: &str) -> Result<Self> {
        let (declarations, list) = Parser::new(name, text)?.properties(true)?;
        Ok(Self { declarations, list })
    }

    /// Adds the properties of `other` at the end. All then see the declarations of both.
    pub fn append(&mut self, other: Self) {
        self.declarations.constants.extend(other.declarations.constants);
        self.declarations.formulas.extend(other.declarations.formulas);
        self.declarations.labels.extend(other.declarations.labels);
        self.list.extend(other.list);
    }

    /// The constants that are declared without a value.
    pub fn open_constants(&self) -> impl Iterator<Item = (&str, Type)> {
        self.declarations.open_constants()
    }

    /// The properties in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Property<'_>> {
        self.list.iter().map(|syntax| Property { among: self, syntax })
    }
}

/// One of some [`Properties`].
#[derive(Clone, Copy, Debug)]
pub struct Property<'a> {
    pub(crate) among: &'a Properties,
    pub(crate) syntax: &'a ast::Property,
}

impl<'a> Property<'a> {
    /// The name before the colon, without its quotes.
    pub fn name(&self) -> Option<&'a str> {
        self.syntax.name.as_ref().map(|name| name.text())
    }

    /// Where the property stands, without its name. Its [text](crate::Location::text) is the
    /// property as written.
    pub fn location(&self) -> &'a crate::Location {
        &self.syntax.body.at
    }
}
