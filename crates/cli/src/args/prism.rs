//! What PRISM's own flags are called here.

use std::ffi::OsString;

use quasichain::Error;

/// PRISM's spellings, and what to do instead.
const FLAGS: [(&str, &str); 13] = [
    ("const", "use --const, with two dashes"),
    ("pf pctl csl", "use --prop 'PROPERTY'"),
    ("prop property", "use --prop, with two dashes and the text of the property"),
    ("sim simmethod", "use --method: array, rqmc or mc all simulate"),
    ("simsamples", "use -n for the paths of a replicate, and --replicates"),
    ("simconf", "use --confidence, which is 0.99 for PRISM's 0.01"),
    ("simwidth simapprox", "use --abs-tol or --rel-tol"),
    ("simpathlen", "use --step-limit"),
    ("explicit ex sparse s hybrid mtbdd m exact", "use --method exact"),
    ("epsilon e", "use --rel-tol"),
    ("timeout", "use --time-limit"),
    ("exportresults", "use --csv or --json, and redirect the output"),
    ("steadystate ss", "use --prop 'S=? [ CONDITION ]'"),
];

/// Explains the first of `arguments` that is one of PRISM's flags, once they have been refused.
pub(super) fn explain(arguments: &[OsString]) -> Option<Error> {
    if arguments.get(1).is_none_or(|command| command != "run") {
        return None;
    }
    arguments.iter().filter_map(|argument| argument.to_str()).find_map(|argument| {
        let word = argument.strip_prefix('-')?.split('=').next()?;
        let (_, help) = FLAGS.iter().find(|(words, _)| words.split(' ').any(|own| own == word))?;
        Some(Error::usage(format!("`-{word}` is a flag of PRISM")).with_help(*help))
    })
}
