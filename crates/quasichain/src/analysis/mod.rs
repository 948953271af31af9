//! The properties of a model file, over any ranges of its constants.

mod constants;
mod prism;
mod range;

use std::path::Path;

use constants::Setting;

use crate::context::{Context, Share};
use crate::findings::Findings;
use crate::formula::{Agenda, Batch};
use crate::shard::digest;
use crate::{Constant, Error, Options, Results, Shard, Source};

/// A DTMC or CTMC in the PRISM language, with properties to compute and values for its constants.
///
/// ```
/// use quasichain::{Analysis, Options, Source};
///
/// let model = "ctmc const double rate;
///     module decay atoms : [0..50] init 50; [] atoms>0 -> rate*atoms : (atoms'=atoms-1); endmodule
///     rewards true : atoms; endrewards";
/// let results = Analysis::new(Source::new("decay.prism", model))
///     .property("const double T; R=? [ I=T ]")
///     .constant("rate", 0.5)
///     .sweep("T", [1.0, 2.0, 4.0])
///     .run(&Options::new())?;
/// assert!((results.answers[1].estimate() - 50.0 / std::f64::consts::E).abs() < 1e-6);
/// # Ok::<(), quasichain::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Analysis {
    model: Source,
    properties: Vec<Source>,
    constants: Vec<Setting>,
}

impl Analysis {
    /// The most bytes of a model or a file of properties.
    #[doc(hidden)]
    pub const FILE_BYTES: usize = quasichain_prism::limits::TEXT_BYTES;

    /// The model in this text. Faults in it are reported by [`run`](Self::run).
    pub fn new(model: Source) -> Self {
        Self { model, properties: Vec::new(), constants: Vec::new() }
    }

    /// The model in this file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read as text.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Source::open_within(path.as_ref(), Self::FILE_BYTES).map(Self::new)
    }

    /// Adds a property, such as `P=? [ F<=10 "full" ]`.
    pub fn property(self, text: &str) -> Self {
        self.properties(Source::new("--prop", text))
    }

    /// Adds a file of properties.
    pub fn properties(mut self, file: Source) -> Self {
        self.properties.push(file);
        self
    }

    /// Gives a value to a constant that is declared without one, or that only properties use.
    pub fn constant(mut self, name: &str, value: impl Into<Constant>) -> Self {
        self.constants.push(Setting::Values(name.into(), vec![value.into()], false));
        self
    }

    /// Answers every property for each of these values of a constant. Several sweeps give every
    /// combination. Values that change only a time bound are all answered by one run.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item: Into<Constant>>) -> Self {
        let values = values.into_iter().take(constants::COMBINATIONS + 1).map(Into::into);
        self.constants.push(Setting::Values(name.into(), values.collect(), true));
        self
    }

    /// Sets constants as the command does: `"N=16, T=0:5:40"`, where a range is `FIRST:STEP:LAST`.
    pub fn constants(mut self, text: &str) -> Self {
        let items = text.split(',').filter(|item| !item.trim().is_empty());
        self.constants.extend(items.map(|item| Setting::Text(item.into())));
        self
    }

    /// Whether any constant has a range.
    #[doc(hidden)]
    pub fn has_sweep(&self) -> bool {
        self.constants.iter().any(Setting::is_ranged)
    }

    /// Answers every property.
    ///
    /// # Errors
    ///
    /// If the model, the constants or the options are faulty, or no property has an answer. Where
    /// only some fail, each of those has its own [error](crate::Answer::error).
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        self.run_each(options)?.unless_all_failed()
    }

    /// Like [`run`](Self::run), but keeps every error if all the properties fail.
    #[doc(hidden)]
    pub fn run_each(&self, options: &Options) -> Result<Results, Error> {
        Context::results(options, |context| self.find(context).map(|(findings, _)| findings))
    }

    /// Runs share `index`, from 0, of `count` shares of the replicates, for [`Shard::merge`].
    ///
    /// # Errors
    ///
    /// If the model, the constants or the options are faulty, or the run is cancelled. A shard has
    /// a fixed size, so it takes no tolerance and no time limit.
    pub fn shard(&self, options: &Options, index: usize, count: usize) -> Result<Shard, Error> {
        Shard::run(options, Share { index, count }, |context| self.find(context))
    }

    /// The findings, and the name and digest of each input that shaped them.
    fn find(&self, context: &Context<'_>) -> Result<(Findings, Vec<(String, String)>), Error> {
        let sweep = prism::Sweep::new(self, &context.options.choices)?;
        let batch = |model| Ok::<_, Error>(Batch::new(sweep.properties(model)?, context));
        // A model that one value of a range breaks should not fail after an hour's work.
        let (mut runs, mut first) = (0, None);
        for model in 0..sweep.models() {
            context.interrupt.check().map_err(quasichain_chains::ModelError::from)?;
            let batch = batch(model)?;
            runs += batch.runs(context.options);
            first.get_or_insert(batch);
        }

        let mut agenda = Agenda::new(context, runs);
        for model in (0..sweep.models()).take_while(|_| !context.interrupt.is_cancelled()) {
            agenda.answer(first.take().map_or_else(|| batch(model), Ok)?);
        }
        let mut table = agenda.finish(|number| sweep.label(number));
        for row in &mut table.rows {
            row.finding.warnings.extend_from_slice(&sweep.warnings);
        }

        let texts: Vec<_> = self.properties.iter().map(Source::text).collect();
        let inputs = [
            ("model", self.model.text()),
            ("properties", &format!("{texts:?}")),
            ("constants", &format!("{:?}", sweep.grid)),
            ("method flags", &format!("{:?}", context.options.choices)),
        ];
        Ok((Findings::Run(table), inputs.map(|(what, text)| (what.into(), digest(text))).into()))
    }
}
