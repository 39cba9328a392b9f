//! Runs the commands that the README and the manual show.

use crate::support::*;

/// Each fenced block's info string and text.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(root(page)).unwrap().replace("\r\n", "\n");
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .map(|(info, text)| (info.to_owned(), text.to_owned()))
        .collect()
}

/// A block marked with a file's name is saved as that file. In a
/// console block, every line shown under a command must be in its output.
fn follow(page: &str, folder: &Folder) -> usize {
    let mut commands = 0;
    for (info, text) in blocks(page) {
        if let Some(name) = info.strip_prefix("text file=") {
            std::fs::write(folder.path(name), &text).unwrap();
        }
        for (line, shown) in format!("\n{text}")
            .split("\n$ timeloom ")
            .skip(1)
            .map(|part| part.split_once('\n').unwrap_or((part, "")))
        {
            let run = folder.feed(line, b"");
            let expected = if shown.contains("error:") {
                2
            } else {
                i32::from(shown.contains("unsolvable"))
            };
            assert_eq!(run.status, expected, "{page}: {line}\n{run:?}");
            assert_contains(
                &(run.stdout + &run.stderr),
                &shown.lines().filter(|line| *line != "...").collect::<Vec<_>>(),
            );
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_tutorial_does_what_it_says() {
    assert!(follow("docs/tutorial.md", &Folder::with(&[])) >= 6);
}

#[test]
fn the_page_on_missions_does_what_it_says() {
    assert_eq!(follow("docs/missions.md", &Folder::with(&[])), 1);
}

#[test]
fn each_recipe_of_the_cookbook_does_what_it_says() {
    assert_eq!(follow("docs/cookbook.md", &Folder::with(&[])), 11);
}

#[test]
fn the_readme_does_what_it_says() {
    assert!(follow("README.md", &Folder::with(&[])) >= 2);
    let first = blocks("README.md").into_iter().find(|block| block.0 == "sh").unwrap().1;
    let solve = first
        .lines()
        .find_map(|line| line.strip_prefix("cargo run -- "))
        .unwrap();
    let output = Folder::with(&[]).command(solve).current_dir(root("")).output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"status: optimal"));
    assert_contains(
        &std::fs::read_to_string(root(".ci/run")).unwrap(),
        &[first.lines().last().unwrap()],
    );
}

#[test]
fn the_reference_lists_every_option() {
    let (reference, folder) = (
        std::fs::read_to_string(root("docs/commands.md")).unwrap(),
        Folder::with(&[]),
    );
    for command in [
        "solve",
        "validate",
        "why",
        "report",
        "diff",
        "compare",
        "controllability",
        "execute",
        "generate satellite",
        "import",
    ] {
        let help = folder.run(&format!("{command} -h"), 0).stdout;
        let options = help
            .split(|c: char| !c.is_ascii_lowercase() && c != '-')
            .filter(|word| word.starts_with("--") && *word != "--help");
        assert_contains(&reference, &options.collect::<Vec<_>>());
    }
}
