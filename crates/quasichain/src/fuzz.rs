//! Seeded damage to sample files, for the tests of the readers.

use rand::Rng;

/// Copies of `sample` with up to three edits each: a cut, a copied stretch, or one of `pieces`.
pub(crate) fn mutations(sample: &str, pieces: &[&str]) -> impl Iterator<Item = String> {
    let mut rng = quasichain_lowdisc::seeded_rng(1);
    let mut below = move |bound: usize| rng.next_u32() as usize % bound;
    std::iter::repeat_with(move || {
        let mut text = sample.to_string();
        for _ in 0..=below(3) {
            let [at, from] = [(); 2].map(|()| text.floor_char_boundary(below(text.len() + 1)));
            let end = text.floor_char_boundary(at + below(4) * below(4));
            let stretch = text[from..text.floor_char_boundary(from + below(40))].to_string();
            let choices = ["", &stretch, pieces[below(pieces.len())], pieces[below(pieces.len())]];
            text.replace_range(at..end, choices[below(choices.len())]);
        }
        text
    })
}
