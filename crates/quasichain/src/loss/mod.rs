//! The blocking probabilities of a loss network.

mod read;
mod solution;
mod stored;

use std::path::Path;

use quasichain_engines as engines;
use quasichain_engines::loss::{Contour, Lookahead, LossReport, Measures, Network};
pub(crate) use solution::{Solution, Values};

use crate::context::{Context, Share};
use crate::findings::Findings;
use crate::{Error, Options, Results, Shard, Source};

const REPLICATES: usize = 32;
/// The most replicates times classes. Each is a number kept in memory, a few times over.
const VALUES: usize = 1 << 24;
/// The size that a run to a tolerance starts from, and the least default size.
const SMALLEST: u64 = 1 << 8;

/// How blocking probabilities are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LossMethod {
    /// Exact where that takes about a second or less, and otherwise [`Rqmc`](Self::Rqmc).
    #[default]
    Auto,
    /// The Kaufman–Roberts recursion, for a few links.
    Exact,
    /// Importance sampling on scrambled Sobol' points, for any network.
    Rqmc,
    /// The same importance sampling on independent random numbers.
    MonteCarlo,
    /// A contour integral on a lattice, for a few large links and no tiny probability.
    Contour,
    /// The Erlang fixed point: an instant approximation with no error bound.
    FixedPoint,
}

/// A loss network whose blocking probabilities are wanted, with an answer for each class of calls.
///
/// ```
/// use quasichain::{LossAnalysis, Options, Source};
///
/// let file = "[links]\ntrunk = 2\n[[class]]\nroute = ['trunk']\nbandwidth = 1\nload = 1.0";
/// let results = LossAnalysis::parse(&Source::new("erlang.toml", file))?.run(&Options::new())?;
/// assert!((results.answers[0].estimate() - 0.2).abs() < 1e-12);
/// # Ok::<(), quasichain::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LossAnalysis {
    network: Network,
    method: LossMethod,
    /// The name of its file, and any doubt about how that was read.
    name: String,
    warnings: Vec<String>,
}

impl LossAnalysis {
    /// The most bytes of a network file.
    #[doc(hidden)]
    pub const FILE_BYTES: usize = 4 << 20;

    /// The analysis of a network built in Rust.
    pub fn new(network: Network) -> Self {
        Self { network, method: LossMethod::Auto, name: String::new(), warnings: Vec::new() }
    }

    /// The network in this TOML file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or describes no valid network.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&Source::open_within(path.as_ref(), Self::FILE_BYTES)?)
    }

    /// The network in this TOML text.
    ///
    /// # Errors
    ///
    /// If it describes no valid network.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        let mut analysis = Self { name: source.name().into(), ..Self::new(read::network(source)?) };
        let network = &analysis.network;
        let classes = (0..network.class_count()).filter_map(|class| network.class_name(class));
        let links = network.links().iter().map(|link| link.name());
        if source.guessed && classes.chain(links).any(|name| !name.is_ascii()) {
            let doubt = "the file is not UTF-8, so its names were read as Windows-1252";
            analysis.warnings.push(doubt.into());
        }
        Ok(analysis)
    }

    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Sets the method. [`Options::method`] and the choices after it apply to chains alone.
    pub fn method(self, method: LossMethod) -> Self {
        Self { method, ..self }
    }

    /// Finds the blocking probability of each class and the utilization of each link.
    ///
    /// # Errors
    ///
    /// If the options are faulty, or the network is past the limits of the method.
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        Context::results(options, |context| self.find(context))
    }

    /// Runs share `index`, from 0, of `count` shares of the replicates, for [`Shard::merge`].
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). A shard has a fixed size, so it takes no tolerance and no time
    /// limit.
    pub fn shard(&self, options: &Options, index: usize, count: usize) -> Result<Shard, Error> {
        Shard::run(options, Share { index, count }, |context| Ok((self.find(context)?, Vec::new())))
    }

    fn find(&self, context: &Context<'_>) -> Result<Findings, Error> {
        let (network, options) = (&self.network, context.options);
        let context = context.begin_run(0, 1, &self.name);
        if options.replicates.unwrap_or(REPLICATES).saturating_mul(network.class_count()) > VALUES {
            let message = format!("replicates times classes is past the limit of {VALUES}");
            return Err(Error::usage(message).with_help("lower --replicates, and raise -n instead"));
        }
        let plan = context.plan(if options.grows() { SMALLEST } else { size(network) }, REPLICATES);
        let solved = |measures: &Measures| Values::Solved {
            blocking: measures.blocking().into(),
            utilization: measures.utilization().into(),
        };
        let sampled = |result: Result<LossReport, engines::Error>| match result {
            Ok(report) => Ok(Values::Sampled { report: report.into_report() }),
            Err(error @ (engines::Error::LossTables { .. } | engines::Error::LossSize(_))) => {
                Err(Error::new(error).with_help("`quasichain loss --help` lists the methods"))
            }
            Err(error) => Err(error.into()),
        };

        let mut warnings = self.warnings.clone();
        let cost = network.exact_cost();
        let in_time = context.work_limit().is_none_or(|limit| 2.0 * cost.operations() <= limit);
        let quick = self.method == LossMethod::Auto && cost.is_quick() && in_time;
        let (method, description, values) = match if quick {
            LossMethod::Exact
        } else {
            self.method
        } {
            LossMethod::Exact => {
                let refusal = |error| Error::new(error).with_help("pass --method rqmc");
                let measures = network.solve_exact_until(&context.interrupt).map_err(refusal)?;
                ("exact", "exact, by the Kaufman–Roberts recursion", solved(&measures))
            }
            LossMethod::FixedPoint => {
                let fixed_point =
                    network.fixed_point_until(&context.interrupt).map_err(Error::new)?;
                if !fixed_point.converged() {
                    warnings.push("the iteration did not settle: this is its last round".into());
                }
                let description = "the Erlang fixed point, an approximation with no error bound";
                ("fixed-point", description, solved(fixed_point.approximation()))
            }
            LossMethod::Contour => {
                let values = sampled(Contour::new().run(network, &plan))?;
                ("contour", "contour integral on shifted lattices", values)
            }
            LossMethod::MonteCarlo => {
                let values = sampled(Lookahead::new().monte_carlo().run(network, &plan))?;
                ("mc", "importance sampling on independent random numbers", values)
            }
            LossMethod::Auto | LossMethod::Rqmc => {
                let values = sampled(Lookahead::new().run(network, &plan))?;
                ("rqmc", "importance sampling on scrambled Sobol' points", values)
            }
        };
        let (network, method, description) = (network.clone(), method.into(), description.into());
        Ok(Findings::Loss(Box::new(Solution { network, method, description, warnings, values })))
    }
}

/// A size that takes about a second. It follows from the network alone, so that shards agree.
fn size(network: &Network) -> u64 {
    let hops: usize = (0..network.class_count()).map(|class| network.route(class).len()).sum();
    1 << ((1 << 20) / hops as u64).clamp(SMALLEST, 1 << 14).ilog2()
}
