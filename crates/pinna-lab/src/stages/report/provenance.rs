//! What made a run.

use std::path::Path;

use pinna_corpus::BUILT_IN_HRTF;
use pinna_report::Block;

use crate::config::Config;
use crate::progress::spoken_duration;
use crate::store::manifest::{DATA, Manifest};

pub(super) fn section(manifest: &Manifest, config: &Config) -> Vec<Block> {
    let stages = config.plans().map(|plan| plan.stage).chain([DATA]);
    let seconds =
        stages.filter_map(|stage| manifest.stages.get(stage)).map(|record| record.seconds).sum();
    let mut blocks = vec![Block::Paragraph(format!(
        "Pinna {} trained these models in {}, on {}, with seed {}. {}",
        manifest.version,
        spoken_duration(seconds),
        manifest.adapter.clone().unwrap_or(format!("{} CPU thread(s)", manifest.threads)),
        manifest.seed,
        manifest.notes.join(" ")
    ))];
    let inputs = &manifest.inputs;
    if inputs.hrtf.as_ref().is_some_and(|input| input.path == BUILT_IN_HRTF) {
        blocks.push(Block::Paragraph(
            "The KEMAR responses are by Gardner and Martin (1995), MIT Media Lab.".into(),
        ));
    }
    let mut fold =
        |label: &str, text| blocks.push(Block::Folded(label.into(), vec![Block::Code(text)]));
    // A report is passed round, so it gives files' names without their author's folders.
    let file_name = |_: &str, path: &str| {
        Path::new(path).file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    fold("Config", config.to_toml(file_name));
    let hashes = inputs.all().map(|input| format!("{}  {}\n", input.sha256, input.name()));
    fold("SHA-256 of the inputs", hashes.collect());
    if !inputs.passed_over.is_empty() {
        let causes = inputs.passed_over.iter().map(|one| format!("{}: {}\n", one.file, one.cause));
        fold("Files that were passed over", causes.collect());
    }
    blocks
}
