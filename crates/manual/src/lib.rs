//! The README and each page of `docs/` as the documentation of an item, so that `cargo test`
//! compiles and runs their code samples.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../../", $path))]
            mod $name {}
        )*

        #[cfg(test)]
        const PAGES: &[&str] = &[$($path),*];
    };
}

pages! {
    readme: "README.md",
    architecture: "docs/architecture.md",
    command: "docs/command.md",
    compiled: "docs/compiled.md",
    contributing: "docs/contributing.md",
    counting: "docs/counting.md",
    discrepancy: "docs/discrepancy.md",
    discrete_chains: "docs/discrete-chains.md",
    intervals: "docs/intervals.md",
    library: "docs/library.md",
    loss_networks: "docs/loss-networks.md",
    methods: "docs/methods.md",
    models: "docs/models.md",
    papers: "docs/papers.md",
    performance: "docs/performance.md",
    points: "docs/points.md",
    prism: "docs/prism.md",
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::{Path, PathBuf};

    use super::PAGES;

    fn root() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
    }

    #[test]
    fn every_page_is_listed() {
        for entry in fs::read_dir(root().join("docs")).unwrap() {
            let page = format!("docs/{}", entry.unwrap().file_name().display());
            assert!(!page.ends_with(".md") || PAGES.contains(&&*page), "add {page} to the list");
        }
    }

    #[test]
    fn every_link_leads_to_a_file() {
        for page in PAGES {
            let path = root().join(page);
            let text = fs::read_to_string(&path).unwrap();
            let prose: String = text.split("```").step_by(2).collect();
            for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
                let exists = path.parent().unwrap().join(link).exists();
                assert!(exists || link.starts_with("https://"), "{page} links to {link}");
            }
        }
    }
}
