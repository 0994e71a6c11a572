//! The tutorial does what it says.

use crate::project::{compare, read, run_silently, sandbox, stems};

/// Each fenced block of a language, with the text that follows it up to the next fence.
fn blocks(language: &str) -> Vec<(String, String)> {
    let page = read("docs/tutorial.md");
    let parts: Vec<_> = page.split("```").skip(1).collect();
    let block =
        |pair: &[&str]| Some((pair[0].strip_prefix(language)?.strip_prefix('\n')?.to_owned(), pair[1].to_owned()));
    parts.chunks(2).filter_map(block).collect()
}

#[test]
fn each_scene_fits_and_draws_the_picture_under_it() {
    let sandbox = sandbox();
    let mut drawn = Vec::new();
    for (scene, after) in blocks("ron").iter().filter(|(code, _)| code.starts_with("Scene(")) {
        sandbox.write("desk.ron", scene);
        for data in ["typical", "extreme", "missing"] {
            run_silently(sandbox.command(&format!("check desk.ron --display turing --data scenes/data/{data}.jsonl")));
        }
        let name = after.split_once("(images/tutorial/").and_then(|(_, rest)| rest.split_once(".png)")).unwrap().0;
        run_silently(sandbox.command("render desk.ron -o desk.png --data scenes/data/typical.jsonl"));
        compare(&sandbox.path("desk.png"), &format!("tutorial/{name}"));
        drawn.push(name.to_owned());
    }
    drawn.sort();
    assert_eq!(stems("docs/images/tutorial", ".png"), drawn);
}

#[test]
fn the_mistake_gets_the_message_shown() {
    let sandbox = sandbox();
    sandbox.write("desk.ron", blocks("ron")[0].0.replace("cpu.usage", "cpu.usgae"));
    let outcome = sandbox.run("check desk.ron").fails(1, &[]);
    assert_eq!(outcome.stderr.trim_end(), blocks("text")[0].0.trim_end());
}
