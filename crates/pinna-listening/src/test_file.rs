//! A test as TOML.

use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction};
use pinna_render::CrossfeedMethod;
use serde::Deserialize;

use crate::stimuli::BUILT_IN_SET;
use crate::test::{Design, Excerpt, ItemDesign, Recipe, Wording};
use crate::{Kind, Test, index_in};

const FORMAT: u32 = 1;
const MAX_ITEMS: usize = 1000;
const MAX_CONDITIONS: usize = 26;
const MAX_TRIALS: usize = 10_000;
const KEYS: &str = "format title kind seed instructions question practice_trials repeats hidden_repeat max_plays reference anchors_hz labels \
    fade_s match_loudness loudness_lufs headphone_eq scores attribute.name attribute.description condition.name condition.crossfeed condition.eq \
    condition.hrtf item.name item.file item.start_s item.duration_s item.direction item.stimulus.condition item.stimulus.file";

#[derive(Deserialize)]
struct TestEntry {
    title: Option<String>,
    kind: String,
    seed: Option<u64>,
    instructions: Option<String>,
    question: Option<String>,
    practice_trials: Option<u8>,
    repeats: Option<u8>,
    hidden_repeat: Option<bool>,
    max_plays: Option<u32>,
    reference: Option<String>,
    anchors_hz: Option<Vec<f64>>,
    labels: Option<Vec<String>>,
    fade_s: Option<f64>,
    match_loudness: Option<bool>,
    loudness_lufs: Option<f64>,
    headphone_eq: Option<String>,
    scores: Option<String>,
    #[serde(default)]
    attribute: Vec<AttributeEntry>,
    #[serde(default)]
    condition: Vec<ConditionEntry>,
    #[serde(default)]
    item: Vec<ItemEntry>,
}

#[derive(Deserialize)]
struct AttributeEntry {
    name: String,
    description: Option<String>,
}

#[derive(Default, Deserialize)]
struct ConditionEntry {
    name: String,
    crossfeed: Option<String>,
    eq: Option<String>,
    hrtf: Option<String>,
}

#[derive(Deserialize)]
struct ItemEntry {
    name: String,
    file: Option<String>,
    start_s: Option<f64>,
    duration_s: Option<f64>,
    direction: Option<[f64; 2]>,
    #[serde(default)]
    stimulus: Vec<StimulusEntry>,
}

#[derive(Deserialize)]
struct StimulusEntry {
    condition: String,
    file: String,
}

impl Test {
    /// Reads and checks a test. Paths in it are relative to its file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let malformed = |problem: String| FileError::malformed(path, problem);
        let text = pinna_files::read_text(path)?;
        let stated = pinna_files::parse_any_toml(&text)
            .ok()
            .and_then(|table| table.get("format")?.as_integer());
        if let Some(found) = stated.filter(|&found| found != i64::from(FORMAT)) {
            return Err(FileError::unsupported(
                path,
                format!("it has format {found}, and this Pinna reads {FORMAT}; update Pinna"),
            ));
        }
        let table = pinna_files::parse_toml(&text, &KEYS.split(' ').collect::<Vec<_>>())
            .map_err(malformed)?;
        let entry: TestEntry = table.try_into().map_err(|error: toml::de::Error| {
            malformed(error.to_string().trim_end().replace('\n', " "))
        })?;
        entry.into_test(path).map_err(malformed)
    }
}

fn beside(test: &Path, file: &str) -> PathBuf {
    if file == BUILT_IN_SET { file.into() } else { pinna_files::path_beside(test, file) }
}

fn within(key: &str, value: f64, least: f64, most: f64) -> Result<f64, String> {
    if (least..=most).contains(&value) {
        Ok(value)
    } else {
        Err(format!("`{key}` is {value}; it must be from {least} to {most}"))
    }
}

fn require(is_met: bool, problem: impl Into<String>) -> Result<(), String> {
    if is_met { Ok(()) } else { Err(problem.into()) }
}

/// Names that differ only in letter case or padding would be merged by a spreadsheet.
fn check_names<'a>(what: &str, names: impl Iterator<Item = &'a String>) -> Result<(), String> {
    let mut seen = std::collections::BTreeSet::new();
    for name in names {
        require(
            !name.trim().is_empty() && !name.contains(char::is_control),
            format!("{what} `{}` needs a name on one line", name.escape_debug()),
        )?;
        require(
            seen.insert(name.trim().to_lowercase()),
            format!("{what} `{name}` is there twice; give each its own name"),
        )?;
    }
    Ok(())
}

impl TestEntry {
    fn into_test(self, path: &Path) -> Result<Test, String> {
        let wanted = self.kind.to_lowercase().replace("localization", "localisation");
        let names = Kind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
        let kind = *Kind::ALL
            .iter()
            .find(|kind| kind.name() == wanted)
            .ok_or(format!("there is no kind `{}`; choose from {names}", self.kind))?;
        self.check_keys(kind)?;
        let mut conditions: Vec<_> =
            self.condition.iter().map(|condition| condition.name.clone()).collect();
        self.item
            .iter()
            .flat_map(|item| &item.stimulus)
            .for_each(|stimulus| _ = index_in(&mut conditions, &stimulus.condition));
        let reference = self.reference(kind, &conditions)?;
        let anchors_hz = self.anchors_hz.clone().unwrap_or(if kind == Kind::Mushra {
            vec![3500.0, 7000.0]
        } else {
            Vec::new()
        });
        anchors_hz
            .iter()
            .try_for_each(|&hz| within("anchors_hz", hz, 100.0, 100_000.0).map(drop))?;
        let (mut items, mut excerpts) = (Vec::new(), Vec::new());
        for item in &self.item {
            let (design, excerpt) = self
                .item_parts(item, kind, (&conditions, reference, &anchors_hz), path)
                .map_err(|problem| format!("item `{}`: {problem}", item.name))?;
            items.push(design);
            excerpts.push(excerpt);
        }
        conditions.extend(anchors_hz.iter().map(|hz| format!("anchor {hz} Hz")));
        check_names("the condition", conditions.iter())?;

        let (attributes, wording) = self.wording(kind);
        let design = Design {
            title: self.title.unwrap_or("Listening test".into()),
            kind,
            seed: self.seed.unwrap_or(1),
            repeats: within(
                "repeats",
                self.repeats.unwrap_or(if kind == Kind::Abx { 10 } else { 1 }).into(),
                1.0,
                100.0,
            )? as usize,
            practice_trials: self.practice_trials.unwrap_or(1).into(),
            hidden_repeat: self.hidden_repeat.unwrap_or(false),
            scale: if kind == Kind::Scales {
                [1.0, wording.labels.len() as f64]
            } else {
                [0.0, 100.0]
            },
            conditions,
            reference,
            anchors_hz,
            attributes,
            items,
        };
        require(
            design.trials(1).len() <= MAX_TRIALS,
            format!("a listener would have over {MAX_TRIALS} trials; use fewer items or repeats"),
        )?;
        let loudness_lufs =
            within("loudness_lufs", self.loudness_lufs.unwrap_or(-23.0), -60.0, -10.0)?;
        Ok(Test {
            path: path.into(),
            design,
            excerpts,
            wording,
            fade_s: within("fade_s", self.fade_s.unwrap_or(0.5), 0.0, 10.0)?,
            // Loudness is much of what annoys.
            loudness_lufs: self
                .match_loudness
                .unwrap_or(kind != Kind::Annoyance)
                .then_some(loudness_lufs),
            headphone_equaliser: self.headphone_eq.map(|file| beside(path, &file)),
            scores: self.scores.map(|file| beside(path, &file)),
        })
    }

    fn check_keys(&self, kind: Kind) -> Result<(), String> {
        require(
            (1..=MAX_ITEMS).contains(&self.item.len()),
            format!(
                "it has {} items; give from 1 to {MAX_ITEMS}, each under an [[item]] line",
                self.item.len()
            ),
        )?;
        check_names("the item", self.item.iter().map(|item| &item.name))?;
        check_names("the attribute", self.attribute.iter().map(|attribute| &attribute.name))?;
        require(
            self.anchors_hz.is_none() || kind == Kind::Mushra,
            "`anchors_hz` is for the kind mushra; remove it",
        )?;
        require(
            self.attribute.is_empty() || kind == Kind::Scales,
            "attributes are for the kind scales; remove them",
        )?;
        require(
            self.max_plays != Some(0),
            "`max_plays` must be at least 1; leave it out for no limit",
        )?;
        require(
            self.labels.as_ref().is_none_or(|labels| (2..=11).contains(&labels.len())),
            "give from 2 to 11 `labels`",
        )?;
        require(
            self.hidden_repeat != Some(true)
                || matches!(kind, Kind::Scales | Kind::Annoyance | Kind::Mushra),
            "`hidden_repeat` is for ratings; use `repeats`",
        )
    }

    fn reference(&self, kind: Kind, conditions: &[String]) -> Result<Option<usize>, String> {
        if !matches!(kind, Kind::Mushra | Kind::Abx) {
            return require(
                self.reference.is_none(),
                "`reference` is for the kinds mushra and abx; remove it",
            )
            .map(|()| None);
        }
        let name = self.reference.as_deref().unwrap_or("reference");
        conditions.iter().position(|condition| condition == name).map(Some).ok_or(format!(
            "there is no condition `{name}`; set `reference` to one of {}",
            conditions.join(", ")
        ))
    }

    fn item_parts(
        &self,
        item: &ItemEntry,
        kind: Kind,
        (conditions, reference, anchors_hz): (&[String], Option<usize>, &[f64]),
        path: &Path,
    ) -> Result<(ItemDesign, Excerpt), String> {
        check_names("the condition", item.stimulus.iter().map(|stimulus| &stimulus.condition))?;
        let direction = item
            .direction
            .map(|[azimuth, elevation]| {
                Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
            })
            .transpose()
            .map_err(|error| error.to_string())?;
        require(
            direction.is_some() || kind != Kind::Localisation,
            "it needs a `direction`, such as [30, 0]",
        )?;
        let (mut present, mut recipes, plain) = (Vec::new(), Vec::new(), ConditionEntry::default());
        for (index, name) in conditions.iter().enumerate() {
            let own = item
                .stimulus
                .iter()
                .find(|stimulus| stimulus.condition == *name)
                .map(|stimulus| &stimulus.file);
            let file = match (
                own.or(item.file.as_ref().filter(|_| index < self.condition.len())),
                kind,
            ) {
                (Some(file), _) => beside(path, file),
                // Each of these trials may have sounds of its own.
                (None, Kind::Annoyance | Kind::Localisation) => continue,
                (None, _) => {
                    return Err(format!(
                        "it has no stimulus for the condition `{name}`; add one, or give the item a `file` and declare the [[condition]]"
                    ));
                }
            };
            let condition = self.condition.get(index).unwrap_or(&plain);
            let method = |name: &String| {
                CrossfeedMethod::ALL
                    .iter()
                    .copied()
                    .find(|method| method.name().eq_ignore_ascii_case(name))
                    .ok_or(format!("there is no crossfeed `{name}`; see `pinna crossfeed --help`"))
            };
            let placing = |set: &String| {
                direction.map(|direction| (beside(path, set), direction)).ok_or(format!(
                    "the condition `{name}` has an `hrtf`, so the item needs a `direction`"
                ))
            };
            let (placing, crossfeed) = (
                condition.hrtf.as_ref().map(placing).transpose()?,
                condition.crossfeed.as_ref().map(method).transpose()?,
            );
            recipes.push(Recipe {
                file,
                placing,
                crossfeed,
                equaliser: condition.eq.as_ref().map(|file| beside(path, file)),
                low_pass_hz: None,
            });
            present.push(index);
        }
        for (offset, &hz) in anchors_hz.iter().enumerate() {
            recipes
                .push(Recipe { low_pass_hz: Some(hz), ..recipes[reference.unwrap_or(0)].clone() });
            present.push(conditions.len() + offset);
        }
        let least = if matches!(kind, Kind::Localisation | Kind::Scales) { 1 } else { 2 };
        require(
            (least..MAX_CONDITIONS).contains(&present.len()),
            format!(
                "it has {} conditions; give from {least} to {}",
                present.len(),
                MAX_CONDITIONS - 1
            ),
        )?;
        let duration_s = item
            .duration_s
            .map(|seconds| within("duration_s", seconds, 0.01, 3600.0))
            .transpose()?;
        let excerpt = Excerpt {
            recipes,
            start_s: within("start_s", item.start_s.unwrap_or(0.0), 0.0, 86_400.0)?,
            duration_s,
        };
        Ok((
            ItemDesign { name: item.name.clone(), conditions: present, direction: item.direction },
            excerpt,
        ))
    }

    /// With the attributes' names.
    fn wording(&self, kind: Kind) -> (Vec<String>, Wording) {
        let usual: &[(&str, &str)] = match kind {
            Kind::Scales => &[
                ("stereo", "The sources lie in the right directions"),
                ("space", "The surroundings seem fitting"),
                ("timbre", "The sources keep their character"),
                ("quality", "Everything works as a whole"),
            ],
            _ => &[],
        };
        let given = self
            .attribute
            .iter()
            .map(|entry| (entry.name.clone(), entry.description.clone().unwrap_or_default()));
        let (attributes, descriptions) = if self.attribute.is_empty() {
            usual.iter().map(|&(name, text)| (name.into(), text.into())).unzip()
        } else {
            given.unzip()
        };
        let labels: &[&str] = match kind {
            Kind::Scales => &["Very poor", "Poor", "Fair", "Good", "Very good"],
            Kind::Mushra => &["Bad", "Poor", "Fair", "Good", "Excellent"],
            _ => &["Not at all", "Most annoying"],
        };
        let wording = Wording {
            instructions: self.instructions.clone().unwrap_or_default(),
            question: self.question.clone().unwrap_or(kind.usual_question().into()),
            descriptions,
            labels: self
                .labels
                .clone()
                .unwrap_or_else(|| labels.iter().map(|&label| label.into()).collect()),
            max_plays: self.max_plays,
        };
        (attributes, wording)
    }
}
