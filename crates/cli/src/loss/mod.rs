//! `quasichain loss`: the blocking probabilities of a loss network.

mod read;
mod solution;

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use quasichain_engines::Error;
use quasichain_engines::loss::{Contour, Lookahead, LossReport, Measures, Network};
pub(crate) use solution::{Solution, Values};

use crate::diagnostic::Diagnostic;
use crate::input::Source;
use crate::session::Session;

/// The largest network file.
const FILE_BYTES: usize = 4 << 20;
const REPLICATES: usize = 32;
/// The most replicates times classes. Each is a number kept in memory, a few times over.
const VALUES: usize = 1 << 24;
/// The size that a run to a tolerance starts from, and the least default size.
const SMALLEST: u64 = 1 << 8;

#[derive(Args, Clone, Debug)]
pub(crate) struct LossArgs {
    /// Links and classes of calls in TOML, or - for standard input
    #[arg(value_name = "NETWORK.toml", value_hint = ValueHint::FilePath)]
    network: PathBuf,
    /// How to compute the probabilities
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Exact where that takes about a second or less, and otherwise rqmc
    Auto,
    /// The Kaufman–Roberts recursion, for a few links
    Exact,
    /// Importance sampling on scrambled Sobol' points, for any network
    Rqmc,
    /// The same importance sampling on independent random numbers
    Mc,
    /// A contour integral on a lattice, for a few large links and no tiny probability
    Contour,
    /// The Erlang fixed point: an instant approximation with no error bound
    FixedPoint,
}

pub(crate) fn solve(args: &LossArgs, session: &Session) -> Result<Solution, Diagnostic> {
    let source = Source::read(&args.network, FILE_BYTES)?;
    let network = read::network(&source)?;
    session.begin(&source.name);
    let flags = session.sampling();
    if flags.replicates.unwrap_or(REPLICATES).saturating_mul(network.class_count()) > VALUES {
        let message = format!("replicates times classes is past the limit of {VALUES}");
        return Err(Diagnostic::usage(message).help("lower --replicates, and raise -n instead"));
    }
    let plan = session.plan(if flags.grows() { SMALLEST } else { size(&network) }, REPLICATES);
    let solved = |measures: &Measures| Values::Solved {
        blocking: measures.blocking().into(),
        utilization: measures.utilization().into(),
    };
    let sampled = |result: Result<LossReport, Error>| match result {
        Ok(report) => Ok(Values::Sampled(report.into_report())),
        Err(error @ (Error::LossTables { .. } | Error::LossSize(_))) => {
            Err(Diagnostic::new(error).help("`quasichain loss --help` lists the methods"))
        }
        Err(error) => Err(error.into()),
    };

    let mut warnings = Vec::new();
    let classes = (0..network.class_count()).filter_map(|class| network.class_name(class));
    let mut names = classes.chain(network.links().iter().map(|link| link.name()));
    if source.guessed && names.any(|name| !name.is_ascii()) {
        warnings.push("the file is not UTF-8, so its names were read as Windows-1252".into());
    }
    let quick = args.method == Method::Auto && network.exact_cost().is_quick();
    let (method, description, values) = match if quick { Method::Exact } else { args.method } {
        Method::Exact => {
            let refusal = |error| Diagnostic::new(error).help("pass --method rqmc");
            let measures = network.solve_exact().map_err(refusal)?;
            ("exact", "exact, by the Kaufman–Roberts recursion", solved(&measures))
        }
        Method::FixedPoint => {
            let fixed_point = network.fixed_point().map_err(Diagnostic::new)?;
            if !fixed_point.converged() {
                warnings.push("the iteration did not settle: this is its last round".into());
            }
            let description = "the Erlang fixed point, an approximation with no error bound";
            ("fixed-point", description, solved(fixed_point.approximation()))
        }
        Method::Contour => {
            let values = sampled(Contour::new().run(&network, &plan))?;
            ("contour", "contour integral on shifted lattices", values)
        }
        Method::Mc => {
            let values = sampled(Lookahead::new().monte_carlo().run(&network, &plan))?;
            ("mc", "importance sampling on independent random numbers", values)
        }
        Method::Auto | Method::Rqmc => {
            let values = sampled(Lookahead::new().run(&network, &plan))?;
            ("rqmc", "importance sampling on scrambled Sobol' points", values)
        }
    };
    Ok(Solution {
        network,
        method: method.into(),
        description: description.into(),
        warnings,
        values,
    })
}

/// A size that takes about a second. It follows from the network alone, so that shards agree.
fn size(network: &Network) -> u64 {
    let hops: usize = (0..network.class_count()).map(|class| network.route(class).len()).sum();
    1 << ((1 << 20) / hops as u64).clamp(SMALLEST, 1 << 14).ilog2()
}
