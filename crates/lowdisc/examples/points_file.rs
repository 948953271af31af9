//! Prints the first points of a parameter file: `points_file FILE [COUNT]`.

use std::error::Error;
use std::process::ExitCode;

use quasichain_lowdisc::{ParameterFile, PointSet};

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: points_file FILE [COUNT]")?;
    let count = arguments.next().map_or(Ok(8), |count| count.parse())?;
    let file = ParameterFile::parse(std::fs::read(path)?)?;
    println!("# {} points in {} dimensions", file.point_count(), file.dimension());
    for point in file.iter().take(count) {
        println!("{point:?}");
    }
    Ok(())
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
