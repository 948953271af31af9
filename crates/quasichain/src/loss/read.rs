//! Reads a network from TOML, keeping the place of every value for the error messages.

use std::ops::Range;

use quasichain_chains::loss::{Class, Network, NetworkError};
use quasichain_display::text::shorten;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Error, Source, suggest};

type Node<'a> = Spanned<DeValue<'a>>;
type Result<T> = std::result::Result<T, Error>;

const CLASS_KEYS: [&str; 4] = ["name", "route", "bandwidth", "load"];

pub(super) fn network(source: &Source) -> Result<Network> {
    let document = DeTable::parse(source.text()).map_err(|error| {
        source.error(error.span().unwrap_or_default(), format!("invalid TOML: {}", error.message()))
    })?;
    let (reader, document) = (Reader(source), document.get_ref());
    reader.check_keys(document, &["links", "class"], "")?;
    let missing =
        |part, help| Error::new(format!("{} has no {part}", source.name())).with_help(help);
    let links = document.get("links").ok_or_else(|| {
        missing("[links]", "start with a line [links], then a line such as `trunk = 30` for each")
    })?;
    let classes = document.get("class").ok_or_else(|| {
        missing("[[class]]", "add a line [[class]], followed by its route, bandwidth and load")
    })?;

    let mut builder = Network::builder();
    let links = in_file_order(reader.table(links, "a table of links, headed [links]")?);
    for (name, _, capacity) in &links {
        if matches!(capacity.get_ref(), DeValue::Array(_)) && CLASS_KEYS.contains(name) {
            let error = source.error(capacity.span(), format!("`{name}` is inside [links]"));
            return Err(error.with_help("put a line [[class]] before each class"));
        }
        builder = builder.link(*name, reader.whole(capacity, "a capacity")?);
    }
    let classes = reader.array(classes, "a list of classes, each headed [[class]]")?;
    for class in classes {
        builder = builder.class(reader.class(class)?);
    }
    let names: Vec<&str> = links.iter().map(|(name, ..)| *name).collect();
    builder.build().map_err(|error| reader.locate(&error, classes, &names))
}

/// The keys of a table, with their places and values.
fn in_file_order<'t, 'a>(table: &'t DeTable<'a>) -> Vec<(&'t str, Range<usize>, &'t Node<'a>)> {
    let mut entries: Vec<_> =
        table.iter().map(|(key, value)| (key.get_ref().as_ref(), key.span(), value)).collect();
    entries.sort_by_key(|(_, span, _)| span.start);
    entries
}

struct Reader<'s>(&'s Source);

impl Reader<'_> {
    fn class(&self, node: &Node<'_>) -> Result<Class> {
        let table = self.table(node, "a class, headed [[class]]")?;
        self.check_keys(table, &CLASS_KEYS, " in a class")?;
        let get = |key: &str, example: &str| {
            table.get(key).ok_or_else(|| {
                let error = self.0.error(node.span(), format!("this class has no `{key}`"));
                error.with_help(format!("add a line such as `{key} = {example}`"))
            })
        };
        let route = self.array(get("route", r#"["a", "b"]"#)?, r#"a route such as ["a", "b"]"#)?;
        let route = route.iter().map(|link| self.string(link, "the name of a link, in quotes"));
        let route = route.collect::<Result<Vec<_>>>()?;
        let bandwidths = self.bandwidths(get("bandwidth", "1")?, &route)?;
        let load = self.real(get("load", "5.0")?, "a load in erlangs")?;
        let class = Class::with_bandwidths(route.into_iter().zip(bandwidths), load);
        match table.get("name") {
            Some(name) if name.get_ref().as_str().is_some_and(|name| name.trim().is_empty()) => {
                Err(self
                    .0
                    .error(name.span(), "the name is empty")
                    .with_help("give one, or remove the line"))
            }
            Some(name) => Ok(class.named(self.string(name, "a name, in quotes")?)),
            None => Ok(class),
        }
    }

    /// One bandwidth for each link of `route`, from a number, a list or a table.
    fn bandwidths(&self, node: &Node<'_>, route: &[&str]) -> Result<Vec<u64>> {
        let whole = |node| self.whole(node, "a bandwidth");
        match node.get_ref() {
            DeValue::Array(list) if list.len() == route.len() => list.iter().map(whole).collect(),
            DeValue::Array(list) => {
                let (found, links) = (list.len(), route.len());
                let message = format!("the route has {links} links, but this list has {found}");
                Err(self
                    .0
                    .error(node.span(), message)
                    .with_help("give one number, or one for each link"))
            }
            DeValue::Table(table) => {
                self.check_keys(table, route, ", which is not on the route")?;
                let bandwidth = |&link: &&str| match table.get(link) {
                    Some(bandwidth) => whole(bandwidth),
                    None => Err(self.0.error(node.span(), format!("no bandwidth for `{link}`"))),
                };
                route.iter().map(bandwidth).collect()
            }
            _ => Ok(vec![whole(node)?; route.len()]),
        }
    }

    fn check_keys(&self, table: &DeTable<'_>, known: &[&str], context: &str) -> Result<()> {
        let set: std::collections::HashSet<&str> = known.iter().copied().collect();
        match in_file_order(table).into_iter().find(|(key, ..)| !set.contains(key)) {
            None => Ok(()),
            Some((key, span, _)) => {
                let message = format!("unknown key `{}`{context}", shorten(key, 60));
                Err(self.0.error(span, message).with_any_help(suggest(key, known)))
            }
        }
    }

    fn table<'t, 'a>(&self, node: &'t Node<'a>, expected: &str) -> Result<&'t DeTable<'a>> {
        node.get_ref().as_table().ok_or_else(|| self.unexpected(node, expected))
    }

    fn array<'t, 'a>(&self, node: &'t Node<'a>, expected: &str) -> Result<&'t [Node<'a>]> {
        let array = node.get_ref().as_array().ok_or_else(|| self.unexpected(node, expected))?;
        Ok(array)
    }

    fn string<'t>(&self, node: &'t Node<'_>, expected: &str) -> Result<&'t str> {
        node.get_ref().as_str().ok_or_else(|| self.unexpected(node, expected))
    }

    fn real(&self, node: &Node<'_>, expected: &str) -> Result<f64> {
        let value = match node.get_ref() {
            DeValue::Integer(n) => {
                i128::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(x) => x.as_str().parse().ok(),
            _ => return Err(self.unexpected(node, &format!("a number for {expected}"))),
        };
        value.ok_or_else(|| self.0.error(node.span(), "this number is too large"))
    }

    fn whole(&self, node: &Node<'_>, what: &str) -> Result<u64> {
        let value = self.real(node, what)?;
        if value.fract() == 0.0 && (0.0..=1e15).contains(&value) {
            return Ok(value as u64);
        }
        let error = self.0.error(node.span(), format!("{what} is a whole number from 0 to 1e15"));
        Err(if value.fract() > 0.0 {
            error.with_help("count bandwidth in a smaller unit")
        } else {
            error
        })
    }

    fn unexpected(&self, node: &Node<'_>, expected: &str) -> Error {
        let found = node.get_ref().type_str();
        let article = if found.starts_with(['a', 'i']) { "an" } else { "a" };
        self.0.error(node.span(), format!("expected {expected}, but found {article} {found}"))
    }

    /// Points at the value that the builder refused.
    fn locate(&self, error: &NetworkError, classes: &[Node<'_>], links: &[&str]) -> Error {
        let Some(class) = error.class().and_then(|label| classes.get(label.index())) else {
            return Error::new(format!("{}: {error}", self.0.name()));
        };
        let value = |key: &str| class.get_ref().get(key);
        let hop = |link: &str| {
            let route = value("route")?.get_ref().as_array()?;
            route.iter().rfind(|hop| hop.get_ref().as_str() == Some(link))
        };
        let (node, help) = match error {
            NetworkError::UnknownLink { link, .. } => (hop(link), suggest(link, links)),
            NetworkError::RepeatedLink { link, .. } => (hop(link), None),
            NetworkError::EmptyRoute { .. } => (value("route"), None),
            NetworkError::ZeroBandwidth { .. } => (value("bandwidth"), None),
            NetworkError::InvalidLoad { .. } => (value("load"), None),
            NetworkError::DuplicateName { .. } => (value("name"), None),
            _ => (None, None),
        };
        self.0.error(node.unwrap_or(class).span(), error).with_any_help(help)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fuzzed_files_give_a_network_or_a_message_with_a_place() {
        let sample = include_str!("../../../cli/examples/campus.toml");
        let pieces =
            ["[", "]", "{", "}", "\"", "=", ",", ".", "-", "\n", "é", "0", "1e400", "nan", "0x"];
        let (mut read, mut refused) = (0, 0);
        for text in crate::fuzz::mutations(sample, &pieces).take(3000) {
            match network(&Source::new("net.toml", text)) {
                Ok(_) => read += 1,
                Err(error) => {
                    assert!(error.to_string().contains("net.toml"), "{error}");
                    refused += 1;
                }
            }
        }
        assert!(read > 100 && refused > 100, "{read} read, {refused} refused");
    }
}
