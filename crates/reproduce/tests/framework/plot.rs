use quasichain_reproduce::plot::{Axis, Plot, Series};

#[test]
fn a_plot_has_its_labels_ticks_and_slope() {
    let points = vec![(4.0, 0.5), (16.0, 0.25), (32.0, 0.0), (64.0, 0.125)];
    let plot = Plot::new("a <b> & c", Axis::log2("Chains"), Axis::log10("Error"));
    let svg = plot.series(Series::points("MC", points).fitted()).to_svg().unwrap();
    for text in ["a &lt;b&gt; &amp; c", "Chains", "Error", "2⁶", "10⁻¹", "MC, slope −0.50"] {
        assert!(svg.contains(text), "{text} is missing");
    }
    // Three points and the legend's marker: a log axis cannot show the error of 0.
    assert_eq!(svg.matches("<circle").count(), 4);
}

#[test]
fn a_plot_without_spread_still_draws() {
    for points in [vec![], vec![(1.0, 1.0)], vec![(f64::NAN, -1.0)]] {
        let plot = Plot::new("Title", Axis::linear("x"), Axis::log10("y"));
        let svg = plot.series(Series::points("", points).fitted()).to_svg().unwrap();
        assert!(svg.contains("Title") && !svg.contains("NaN"));
    }
}
