//! The manual's commands run, and its model files describe models. Its Rust runs as doctests.

use crate::Shell;

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_snippet_works() {
    let (root, mut snippets) = (std::path::Path::new(env!("CARGO_MANIFEST_DIR")), 0);
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in
        pages.chain([root.join("README.md")]).filter(|path| path.extension().is_some_and(|ending| ending == "md"))
    {
        let (page, shell) = (std::fs::read_to_string(&path).unwrap(), Shell::new());
        for file in blocks(&page, "toml") {
            regimes::Model::from_toml(file).unwrap_or_else(|error| panic!("{}: {error}\n{file}", path.display()));
            snippets += 1;
        }
        // `DATA` is a folder of series that the repository does not hold.
        for line in blocks(&page, "sh").flat_map(str::lines).filter(|line| !line.contains("DATA")) {
            if let Some(arguments) = line.strip_prefix("regimes ") {
                shell.text(&arguments.split(" #").next().unwrap().trim().replace(" tests/", " @").replace('\'', ""));
                snippets += 1;
            }
        }
    }
    assert!(snippets >= 19);
}
