//! Array-RQMC with its default points and sort.

use quasichain_engines::{ArrayRqmc, Plan, Sort};

use crate::array::Case;
use crate::harness::{Contest, Options, Peer, Result, Row, Side};

const STEP: &str = "chain step";

/// The rows of the table in `docs/performance.md`. The targets are for AVX2 and wider levels.
pub const ROWS: &[Row] = &[
    Row::new("mm1-array", STEP, |o| against(Case::Queue, Case::Queue.baseline(), o)).target(3.5),
    Row::new("mm1-array-ssj", STEP, |o| against_ssj(Case::Queue, o)).target(12.0).peer(Peer::Ssj),
    Row::new("asian-batch", STEP, |o| against(Case::Asian, Case::Asian.baseline(), o)).target(5.0),
    Row::new("asian-batch-ssj", STEP, |o| against_ssj(Case::Asian, o)).target(40.0).peer(Peer::Ssj),
    Row::new("mm1-two-threads", STEP, two_threads).target(1.8),
    Row::new("mm1-large", STEP, large).target(0.5),
    Row::new("mm1-floor", STEP, |_| Ok(floor(Case::Queue))),
    Row::new("asian-floor", STEP, |_| Ok(floor(Case::Asian))),
];

fn against(case: Case, mut other: Side, options: &Options) -> Result<Contest> {
    let mut note = None;
    if let Some(replicates) = options.variance {
        let ours = case.factor(&ArrayRqmc::new(), replicates)?;
        let theirs = case.factor_of(&mut other, replicates)?;
        note = Some(format!(
            "variance reduction factor {ours} against {theirs}, from {replicates} replicates"
        ));
    }
    let ours = one_replicate("quasichain", case, case.size(), Sort::default());
    // Many standard deviations of a sound replicate, but under one of Monte Carlo.
    let contest = Contest::new(ours, other).agree_within(case.exact() * 1e-3);
    Ok(note.into_iter().fold(contest, Contest::note))
}

fn against_ssj(case: Case, options: &Options) -> Result<Contest> {
    against(case, case.ssj()?, options)
}

fn two_threads(_: &Options) -> Result<Contest> {
    let case = Case::Queue;
    let side = |label, threads| {
        let plan = Plan::new(case.size()).replicates(2).threads(threads);
        engine(label, case, plan, 2 * case.size(), Sort::default())
    };
    Ok(Contest::new(side("two threads", 2), side("one thread", 1)).agree_within(0.0))
}

fn large(_: &Options) -> Result<Contest> {
    let side = |label, size| one_replicate(label, Case::Queue, size, Sort::default());
    Ok(Contest::new(side("n = 2^22", 1 << 22), side("n = 2^18", 1 << 18)))
}

fn floor(case: Case) -> Contest {
    let side = |label, sort| one_replicate(label, case, case.size(), sort);
    Contest::new(side("no sort", Sort::none()), side("default sort", Sort::default()))
}

/// A plan has at least two replicates, and a shard of it can have one.
fn one_replicate(label: &str, case: Case, size: u64, sort: Sort) -> Side {
    engine(label, case, Plan::new(size).replicates(2).shard(0, 2).threads(1), size, sort)
}

/// Times a whole call of the engine, with its setup and allocation, under a new seed each run.
fn engine(label: &str, case: Case, plan: Plan, chains: u64, sort: Sort) -> Side {
    let (engine, mut seed) = (ArrayRqmc::new().sort(sort), 0);
    Side::valued(label, chains as f64 * case.steps() as f64, move || {
        seed += 1;
        let report = case.run(&engine, &plan.clone().seed(seed))?;
        assert_eq!(report.size() * report.replicates() as u64, chains);
        Ok(report.estimate(0).mean())
    })
}
