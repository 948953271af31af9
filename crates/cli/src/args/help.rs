//! The text after each list of flags. A test runs every example.

pub(super) const MAIN: &str = r#"Examples:
  quasichain run queue.prism --prop 'P=? [ F<=10 "full" ]'
  quasichain loss campus.toml
  quasichain points sobol -d 2 -n 256 | quasichain discrepancy - --kind star

Exit codes:
  0    success, or the reader of the output went away
  1    bad input, or no result
  2    a mistake in the command line
  3    some results were printed, and others refused or failed
  130  interrupted by Ctrl-C, after printing the result so far"#;

pub(super) const RUN: &str = r#"Examples:
  quasichain run queue.prism --prop 'P=? [ F<=10 "full" ]'
  quasichain run queue.prism queue.props --const T=10 --rel-tol 0.01 --json
  quasichain run queue.prism queue.props --const T=0:5:20 -n 2^8 --plot queue.svg"#;

pub(super) const LOSS: &str = r#"Examples:
  quasichain loss campus.toml
  quasichain loss backbone.toml --rel-tol 0.05 --csv

A network file:
  [links]
  access = 20        # units of bandwidth
  trunk = 30

  [[class]]
  name = "voice"     # optional
  route = ["access", "trunk"]
  bandwidth = 1      # or one for each link: [1, 2] or { access = 1, trunk = 2 }
  load = 8.0         # erlangs"#;

pub(super) const MERGE: &str = "Examples:
  quasichain loss backbone.toml -n 2^8 --shard 0/2 --out 0.shard
  quasichain loss backbone.toml -n 2^8 --shard 1/2 --out 1.shard
  quasichain merge 0.shard 1.shard";

pub(super) const POINTS: &str = "Examples:
  quasichain points sobol -d 2 -n 4 --randomize none
  quasichain points halton -d 5 -n 100 --skip 100 --seed 7 > points.csv
  quasichain points fibonacci.lattice -n 89 --randomize baker";

pub(super) const DISCREPANCY: &str = "Examples:
  quasichain points sobol -d 2 -n 256 > points.csv
  quasichain discrepancy points.csv --kind star,l2-star,t-value";

pub(super) const COMPLETIONS: &str = "Examples:
  quasichain completions bash > quasichain.bash    # source it from ~/.bashrc
  quasichain completions zsh > _quasichain         # move it to a folder in $fpath
  quasichain completions fish > quasichain.fish    # move it to ~/.config/fish/completions";
