//! What made a run.

use pinna_report::Block;

use crate::Config;
use crate::config::BUILT_IN_HRTF;
use crate::progress::spoken_duration;
use crate::run::manifest::{DATA, Manifest};

pub(crate) fn section(manifest: &Manifest, config: &Config) -> Vec<Block> {
    let stages = config.stages().into_iter().map(|stage| stage.name()).chain([DATA]);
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
    // File names only: a report is passed round, and its author's folders are nobody's business.
    let mut settings = config.settings.clone();
    for path in [&mut settings.data.hrtf, &mut settings.data.source, &mut settings.data.subjects] {
        *path = path.file_name().unwrap_or_default().into();
    }
    let hashes: Vec<_> = inputs
        .hrtf
        .iter()
        .chain(&inputs.source)
        .chain(&inputs.subjects)
        .map(|input| format!("{}  {}", input.sha256, input.file_name()))
        .collect();
    blocks.push(Block::Folded("Config".into(), vec![Block::Code(settings.to_string())]));
    blocks
        .push(Block::Folded("SHA-256 of the inputs".into(), vec![Block::Code(hashes.join("\n"))]));
    blocks
}
