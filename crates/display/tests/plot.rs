//! What a figure holds.

use quasichain_display::plot::{Axis, Plot, Series};

#[test]
fn a_plot_has_its_labels_ticks_and_slope() {
    let points = vec![(4.0, 0.5), (16.0, 0.25), (32.0, 0.0), (64.0, 0.125)];
    let plot = Plot::new("a <b> & c", Axis::log2("Chains"), Axis::log10("Error"));
    let svg = plot.series(Series::points("MC", points).fitted()).to_svg();
    for text in ["a &lt;b&gt; &amp; c", "Chains", "Error", "2⁶", "10⁻¹", "MC, slope −0.50"] {
        assert!(svg.contains(text), "{text} is missing");
    }
    // Three points and the legend's marker: a log axis cannot show the error of 0.
    assert_eq!(svg.matches("m-3.5 0a").count(), 4);
}

#[test]
fn a_plot_without_spread_still_draws() {
    for points in [vec![], vec![(1.0, 1.0)], vec![(f64::NAN, -1.0)]] {
        let plot = Plot::new("Title", Axis::linear("x"), Axis::log10("y"));
        let svg = plot.series(Series::points("", points).fitted()).to_svg();
        assert!(svg.contains("Title") && !svg.contains("NaN"));
    }
}

#[test]
fn a_line_and_its_band_break_at_a_missing_value() {
    let ys = [1.0, 2.0, f64::NAN, 3.0, f64::INFINITY, 4.0, 5.0];
    let line = (0..).map(f64::from).zip(ys).collect();
    let series = Series::line("", line).band(ys.map(|y| [y - 0.5, f64::INFINITY]).to_vec());
    let svg = Plot::new("", Axis::linear("x"), Axis::linear("y")).series(series).to_svg();
    let count = |element| svg.matches(element).count();
    // The lone value at x = 3 gets a marker and a bar.
    assert_eq!([count("<polyline"), count("<polygon"), count("m-3.5 0a")], [2, 3, 1]);
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
}
