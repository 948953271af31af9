//! The block step against rebop and against itself, and the time to compile a large model.

use std::fmt::Write;

use quasichain_chains::compiled::{BlockStep, Builder};
use quasichain_chains::discrete::Measure;
use quasichain_engines::{ArrayRqmc, MonteCarlo, Plan};
use quasichain_prism::{Constants, Program, Properties};

use crate::harness::{Contest, Options, Peer, Result, Row, Side};

pub(super) const ROWS: &[Row] = &[
    Row::new("vilar-sorted", "path", sorted).target(0.5),
    Row::new("vilar-macro-rebop", "path", |_| vilar_rebop("macro")).peer(Peer::Rebop).target(2.0),
    Row::new("vilar-dense-rebop", "path", |_| vilar_rebop("dense")).peer(Peer::Rebop).target(10.0),
    Row::new("vilar-sparse-rebop", "path", |_| vilar_rebop("sparse")).peer(Peer::Rebop),
    Row::new("network-rebop", "path", network_rebop).peer(Peer::Rebop).target(5.0),
    Row::new("compile-large", "kB", compile_large).target(0.67),
];

/// Reactions under mass action. What is measured is the count of species 0.
struct Network {
    counts: Vec<i64>,
    /// The constant, the reactants, which all differ, and the products.
    reactions: Vec<(f64, Vec<usize>, Vec<usize>)>,
}

impl Network {
    /// The circadian oscillator of Vilar, Kueh, Barkai and Leibler. A path to time 20 has about
    /// 67,000 jumps.
    fn vilar() -> Self {
        let [r, da, dr, bound_a, bound_r, ma, mr, a, c] = std::array::from_fn(|index| index);
        let reactions = vec![
            (1.0, vec![da, a], vec![bound_a]),
            (50.0, vec![bound_a], vec![da, a]),
            (1.0, vec![dr, a], vec![bound_r]),
            (100.0, vec![bound_r], vec![dr, a]),
            (50.0, vec![da], vec![da, ma]),
            (0.01, vec![dr], vec![dr, mr]),
            (500.0, vec![bound_a], vec![bound_a, ma]),
            (50.0, vec![bound_r], vec![bound_r, mr]),
            (50.0, vec![ma], vec![ma, a]),
            (5.0, vec![mr], vec![mr, r]),
            (2.0, vec![a, r], vec![c]),
            (1.0, vec![c], vec![r]),
            (10.0, vec![ma], vec![]),
            (0.5, vec![mr], vec![]),
            (1.0, vec![a], vec![]),
            (0.2, vec![r], vec![]),
        ];
        Self { counts: vec![0, 1, 1, 0, 0, 0, 0, 0, 0], reactions }
    }

    /// Each species arrives, decays, turns into the next, and binds the next to make a distant one.
    fn ring(species: usize) -> Self {
        let own = |x: usize| {
            let (next, distant) = ((x + 1) % species, (x + 2 + 7 * x % (species - 2)) % species);
            [
                (10.0, vec![], vec![x]),
                (0.3, vec![x], vec![]),
                (0.5, vec![x], vec![next]),
                (0.01, vec![x, next], vec![distant]),
            ]
        };
        Self { counts: vec![20; species], reactions: (0..species).flat_map(own).collect() }
    }

    fn block_step(&self, time: f64) -> Result<BlockStep> {
        let mut builder = Builder::ctmc();
        let add = |(index, &count)| builder.species(&format!("x{index}"), count);
        let species: Vec<_> = self.counts.iter().enumerate().map(add).collect();
        for (constant, used, made) in &self.reactions {
            let [used, made] = [used, made].map(|list| list.iter().map(|&index| species[index]));
            builder.reaction(*constant, used, made);
        }
        let chain = builder.build()?;
        let measure = Measure::instantaneous(time, [chain.reward(species[0])?]);
        Ok(BlockStep::new(&chain.sorted_for(&measure), &[measure])?.ok_or("it is not compiled")?)
    }

    fn monte_carlo(&self, time: f64, paths: u64) -> Result<Side> {
        let (model, plan) = (self.block_step(time)?, Plan::new(paths / 2).replicates(2).threads(1));
        let run = move || Ok(MonteCarlo::new().run(&model, &plan)?.estimate(0).mean());
        Ok(Side::valued("block step", paths as f64, run))
    }

    /// `form` is as in the driver.
    fn rebop(&self, form: &str, time: f64, paths: u64) -> Result<Side> {
        fn list(numbers: &[impl ToString]) -> String {
            numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
        }
        let mut words = vec![form.into(), paths.to_string(), time.to_string(), list(&self.counts)];
        let spell =
            |(k, used, made): &(_, Vec<_>, Vec<_>)| format!("{k}/{}/{}", list(used), list(made));
        words.extend(self.reactions.iter().map(spell));
        let arguments: Vec<_> =
            ["--"].into_iter().chain(words.iter().map(String::as_str)).collect();
        Peer::Rebop.side(&format!("rebop, {form}"), paths as f64, "rebop/Cargo.toml", &arguments)
    }

    /// As a PRISM model of about `bytes`, with its reactions repeated to fill them.
    fn text(&self, bytes: usize) -> Result<String> {
        let mut text = String::from("ctmc rewards true : x0; endrewards module network\n");
        for (index, count) in self.counts.iter().enumerate() {
            writeln!(text, "x{index} : int init {count};")?;
        }
        for (constant, used, made) in self.reactions.iter().cycle() {
            if text.len() >= bytes {
                break;
            }
            let guard: String = used.iter().map(|x| format!(" & x{x}>0")).collect();
            let rate: String = used.iter().map(|x| format!("*x{x}")).collect();
            let changes = used.iter().map(|x| (x, '-')).chain(made.iter().map(|x| (x, '+')));
            let update: Vec<_> = changes.map(|(x, sign)| format!("(x{x}'=x{x}{sign}1)")).collect();
            writeln!(text, "[] true{guard} -> {constant}{rate} : {};", update.join(" & "))?;
        }
        Ok(text + "endmodule")
    }
}

fn sorted(_: &Options) -> Result<Contest> {
    const CHAINS: u64 = 4096;
    let (vilar, time) = (Network::vilar(), 0.5);
    let (model, plan) = (vilar.block_step(time)?, Plan::new(CHAINS).replicates(2).threads(1));
    let run = move || Ok(ArrayRqmc::new().run(&model, &plan)?.estimate(0).mean());
    let sorted = Side::valued("Array-RQMC", 2.0 * CHAINS as f64, run);
    Ok(Contest::new(sorted, vilar.monte_carlo(time, 2 * CHAINS)?)
        .note("Vilar's oscillator to time 0.5: 4096 sorted chains against independent ones")
        .agree_within(0.05))
}

fn vilar_rebop(form: &str) -> Result<Contest> {
    let vilar = Network::vilar();
    // Three standard errors of the difference.
    Ok(Contest::new(vilar.monte_carlo(20.0, 256)?, vilar.rebop(form, 20.0, 64)?)
        .note("Vilar's oscillator to time 20, about 67,000 jumps a path, by plain Monte Carlo")
        .agree_within(35.0))
}

fn network_rebop(_: &Options) -> Result<Contest> {
    let ring = Network::ring(250);
    Ok(Contest::new(ring.monte_carlo(1.0, 128)?, ring.rebop("sparse", 1.0, 16)?)
        .note("1,000 reactions among 250 species to time 1, about 7,500 jumps a path")
        .agree_within(4.0))
}

fn compile_large(_: &Options) -> Result<Contest> {
    let side = |label, bytes: usize| -> Result<Side> {
        let text = Network::ring(5000).text(bytes)?;
        Ok(Side::valued(label, text.len() as f64 / 1e3, move || {
            let model = Program::parse("ring", &text)?.build(&Constants::new())?;
            let properties = Properties::parse("property", "R=? [ I=1 ]")?;
            let query = model.query(properties.iter().next().ok_or("there is no property")?)?;
            Ok(f64::from(BlockStep::new(&query, &[query.measure()])?.is_some()))
        }))
    };
    Ok(Contest::new(side("30 MB", 30_000_000)?, side("3 MB", 3_000_000)?)
        .note("from PRISM text to the block step; a ratio of 1 is time in proportion to the text"))
}
