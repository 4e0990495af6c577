//! What a page may ask for, as the words of a command. No text from a page becomes a flag or reaches a shell.

use std::path::{Path, PathBuf};

use pinna_lab::Config;
use pinna_listening::Test;
use serde::Deserialize;

use super::Folder;
use super::Studio;
use super::folder::OUTPUTS;
use crate::failure::Reply;

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "kebab-case")]
pub(super) enum Task {
    Info {
        hrtf: String,
    },
    Render {
        audio: String,
        hrtf: String,
        method: String,
        from: [f64; 2],
        to: Option<[f64; 2]>,
        way: Option<String>,
        window: Option<String>,
        room: Option<String>,
        distance_m: Option<f64>,
    },
    Locate {
        audio: String,
    },
    Move {
        audio: String,
        at: [f64; 2],
    },
    Dataset {
        audio: String,
        hrtf: String,
        directions: String,
    },
    Run {
        config: String,
        name: String,
        seed: Option<u64>,
        hrtf: Option<String>,
        source: Option<String>,
        people: Option<String>,
    },
    Resume {
        run: String,
    },
    Generate {
        run: String,
        model: String,
        input: Option<String>,
        /// The name of a sound that the model has learnt.
        sound: Option<String>,
        latent_path: Option<String>,
        at: [f64; 2],
    },
    Crossfeed {
        audio: String,
        method: String,
        match_loudness: bool,
    },
    Psycho {
        audio: String,
        pa_per_unit: f64,
    },
    Quality {
        reference: String,
        audio: String,
    },
    Results {
        test: String,
    },
    Personalise {
        run: String,
        answers: Vec<String>,
    },
}

/// A command's words after `pinna`, and what it writes.
pub(super) struct Invocation<'a> {
    folder: &'a Folder,
    /// If not, it is only shown, and no name is taken for its output.
    will_run: bool,
    pub words: Vec<String>,
    pub output: Option<String>,
}

impl<'a> Invocation<'a> {
    pub fn new(folder: &'a Folder, command: &str, will_run: bool) -> Self {
        Self {
            folder,
            will_run,
            words: command.split(' ').map(String::from).collect(),
            output: None,
        }
    }

    /// A name that starts like a flag, or is a built-in config's, is spelt so that it stays a path.
    fn spelt(&self, path: &Path) -> String {
        let name = self.folder.name_of(path);
        if name.starts_with(['-', '~']) || name.starts_with("builtin:") {
            format!("./{name}")
        } else {
            name
        }
    }

    pub fn path(mut self, path: &Path) -> Self {
        self.words.push(self.spelt(path));
        self
    }

    pub fn switch(mut self, name: &str, is_on: bool) -> Self {
        self.words.extend(is_on.then(|| format!("--{name}")));
        self
    }

    pub fn flag(mut self, name: &str, value: Option<impl ToString>) -> Self {
        match value.map(|value| value.to_string()) {
            Some(value) if value.starts_with('-') => self.words.push(format!("--{name}={value}")),
            Some(value) => self.words.extend([format!("--{name}"), value]),
            None => {}
        }
        self
    }

    fn path_flag(self, name: &str, path: Option<PathBuf>) -> Self {
        let spelt = path.map(|path| self.spelt(&path));
        self.flag(name, spelt)
    }

    pub fn writing(mut self, flag: &str, under: &str, name: &str) -> Reply<Self> {
        let path = if self.will_run { self.folder.fresh(under, name)? } else { name.into() };
        self.output = Some(self.folder.name_of(&path));
        Ok(self.path_flag(flag, Some(path)))
    }

    /// For a POSIX shell, in the studio's folder.
    pub fn shown(&self) -> String {
        let is_plain = |word: &str| {
            !word.is_empty()
                && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./,:=+".contains(c))
        };
        let quoted = |word: &String| {
            if is_plain(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) }
        };
        format!("pinna {}", self.words.iter().map(quoted).collect::<Vec<_>>().join(" "))
    }
}

fn angles([azimuth, elevation]: [f64; 2]) -> String {
    format!("{azimuth},{elevation}")
}

impl Task {
    pub fn invocation(self, studio: &Studio, will_run: bool) -> Reply<Invocation<'_>> {
        let Studio { folder, lab, .. } = studio;
        let (command, input) = (
            |words| Invocation::new(folder, words, will_run),
            |path: Option<String>| path.map(|path| folder.input(path)).transpose(),
        );
        match self {
            Self::Info { hrtf } => Ok(folder.set(&hrtf)?.map_or_else(
                || command("hrtf info builtin:kemar"),
                |path| command("hrtf info").path(&path),
            )),
            Self::Render { audio, hrtf, method, from, to, way, window, room, distance_m } => {
                command("render")
                    .path(&folder.input(audio)?)
                    .path_flag("hrtf", folder.set(&hrtf)?)
                    .flag(if to.is_some() { "from" } else { "at" }, Some(angles(from)))
                    .flag("to", to.map(angles))
                    .flag("path", to.and(way))
                    .flag("method", Some(method))
                    .flag("window", window)
                    .flag("room", room)
                    .flag("distance", distance_m)
                    .writing("output", OUTPUTS, "rendered.wav")
            }
            Self::Locate { audio } => Ok(command("locate").path(&folder.input(audio)?)),
            Self::Move { audio, at } => command("move")
                .path(&folder.input(audio)?)
                .flag("at", Some(angles(at)))
                .writing("output", OUTPUTS, "moved.wav"),
            Self::Dataset { audio, hrtf, directions } => {
                let words = command("dataset")
                    .path(&folder.input(audio)?)
                    .path_flag("hrtf", folder.set(&hrtf)?);
                words.flag("directions", Some(directions)).writing("out", OUTPUTS, "dataset")
            }
            Self::Run { config, name, seed, hrtf, source, people } => {
                let set = hrtf.map(|hrtf| folder.set(&hrtf)).transpose()?.flatten();
                let paths = [
                    ("data.hrtf", set),
                    ("data.source", input(source)?),
                    ("data.subjects", input(people)?),
                ];
                let overrides: Vec<_> =
                    paths.into_iter().filter_map(|(key, path)| Some((key, path?))).collect();
                // A file of a built-in config's name would take its place.
                let file = Some(folder.input(&config)?).filter(|file| {
                    file.is_file() || Config::built_in_names().all(|known| known != config)
                });
                let absolute: Vec<_> = overrides
                    .iter()
                    .map(|(key, path)| (key.to_string(), path.to_string_lossy().into()))
                    .collect();
                file.as_ref()
                    .map(|file| folder.check_config(&lab.config(file, &absolute)?))
                    .transpose()?;
                let mut words = file.map_or_else(
                    || command("run").path(Path::new(&config)),
                    |file| command("run").path(&file),
                );
                for (key, path) in overrides {
                    let value = format!("{key}={}", words.spelt(&path));
                    words = words.flag("set", Some(value));
                }
                words
                    .flag("set", seed.map(|seed| format!("seed={seed}")))
                    .writing("out", "runs", &name)
            }
            Self::Resume { run } => {
                let run = folder.run(lab, &run)?;
                let words = command("run").path(&run.join("config.toml")).switch("resume", true);
                Ok(Invocation {
                    output: Some(folder.name_of(&run)),
                    ..words.path_flag("out", Some(run))
                })
            }
            Self::Generate { run, model, input: audio, sound, latent_path, at } => {
                command("generate")
                    .path(&folder.run(lab, &run)?)
                    .flag("model", Some(model))
                    .path_flag("input", input(audio)?)
                    .flag("sound", sound.map(|name| checked_sound(folder, name)).transpose()?)
                    .flag("at", latent_path.is_none().then(|| angles(at)))
                    .path_flag("latent-path", input(latent_path)?)
                    .writing("output", OUTPUTS, "generated.wav")
            }
            Self::Crossfeed { audio, method, match_loudness } => command("crossfeed")
                .path(&folder.input(audio)?)
                .flag("method", Some(method))
                .switch("match-loudness", match_loudness)
                .writing("output", OUTPUTS, "crossfed.wav"),
            Self::Psycho { audio, pa_per_unit } => command("psycho")
                .path(&folder.input(audio)?)
                .flag("pa-per-unit", Some(pa_per_unit))
                .writing("report", OUTPUTS, "psychoacoustics.html"),
            Self::Quality { reference, audio } => {
                Ok(command("quality").path(&folder.input(reference)?).path(&folder.input(audio)?))
            }
            Self::Results { test } => command("listen analyse")
                .path(&folder.input(Test::results_beside(&folder.input(test)?))?)
                .writing("output", OUTPUTS, "listening-results.html"),
            Self::Personalise { run, answers } => command("hrtf personalise")
                .path_flag("model", Some(folder.run(lab, &run)?))
                .flag("answers", Some(answers.join(",")))
                .writing("output", OUTPUTS, "personal.sofa"),
        }
    }
}

/// `generate` reads a name that its model lacks as a file, which must then lie in the studio's folder.
fn checked_sound(folder: &Folder, name: String) -> Reply<String> {
    folder.resolve(&name)?;
    Ok(name)
}
