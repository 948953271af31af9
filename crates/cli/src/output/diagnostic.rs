//! An error as the terminal shows it, with the text at fault.

use quasichain::Error;
use quasichain_display::text::printable;
use unicode_width::UnicodeWidthStr;

pub(crate) fn render(error: &Error) -> String {
    let mut text = format!("error: {}", printable(error.message()));
    if let Some(at) = error.place() {
        let [before, marked, after] = at.excerpt.each_ref().map(|part| printable(part));
        let gutter = " ".repeat(at.line.to_string().len());
        let (indent, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        text += &format!("\n{gutter}--> {}", printable(&at.to_string()));
        text += &format!("\n{} | {before}{marked}{after}\n{gutter} | {indent}{carets}", at.line);
    }
    text.extend(error.help().map(|help| format!("\nhelp: {}", printable(help))));
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_carets_stand_under_the_span() {
        let source = "first\n\té 日本 = bad;\nlast";
        let start = source.find("bad").unwrap();
        let error = Error::new("no").at("a.txt", source, start..start + 3).with_help("fix it");
        let expected =
            "error: no\n --> a.txt:2:9\n2 |  é 日本 = bad;\n  |           ^^^\nhelp: fix it";
        assert_eq!(render(&error), expected);
    }

    #[test]
    fn any_span_gives_a_short_and_harmless_excerpt() {
        let source = format!("é\n{}\u{1b}[2J", "ü".repeat(400));
        for start in (0..source.len() + 3).step_by(3) {
            for end in [0, start + 1, usize::MAX] {
                let shown = render(&Error::new("no").at("a", &source, start..end));
                assert!(shown.chars().count() < 450 && !shown.contains('\u{1b}'), "{shown}");
            }
        }
    }
}
