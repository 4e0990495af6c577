//! Equalizer APO text, as REW, AutoEq and people write it.

use std::path::{Path, PathBuf};

use pinna_dsp::{is_audio, read_audio};
use pinna_files::{FileError, folded, quoted_list};

use super::apo_filter::{FilterLine, number};
use super::channels::{ChannelName, parse_channels};
use super::rew_table::RewTable;
use super::{ChannelSet, Delay, Effect, Equaliser, InvalidFilter, Stage};

const MAX_STAGES: usize = 1024;
const MAX_WARNINGS: usize = 1024;
const MAX_INCLUDES: usize = 64;
/// They would change the sound, so leaving them out would give a wrong result.
const UNSUPPORTED: [&str; 8] =
    ["copy", "if", "elseif", "else", "endif", "eval", "vstplugin", "loudnesscorrection"];
const HEADERS: [&str; 4] = ["dated", "notes", "equaliser", "equalizer"];

/// What Fc means on an `LS` or `HS` line that has a Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShelfFrequency {
    /// Where the shelf leaves its full gain, as in Equalizer APO.
    Corner,
    /// Where it has half its gain, as in REW and AutoEq.
    Centre,
}

/// What a filter file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ApoOptions {
    /// By default it is the corner, with a warning.
    pub shelf_frequency: Option<ShelfFrequency>,
    /// Words from the `Device` line whose settings are wanted. A file for several devices needs it.
    pub device: Option<String>,
}

impl Equaliser {
    /// Reads a file. The second value names each line that was skipped or guessed at.
    pub fn read(path: &Path) -> Result<(Self, Vec<String>), FileError> {
        Self::read_with(path, &ApoOptions::default())
    }

    /// As [`read`](Self::read). An audio file is taken as a response to convolve with.
    pub fn read_with(path: &Path, options: &ApoOptions) -> Result<(Self, Vec<String>), FileError> {
        if is_audio(path) {
            return Ok((Self { stages: vec![convolution(path)?], files: Vec::new() }, Vec::new()));
        }
        let text = pinna_files::read_text(path)?;
        let (equaliser, warnings) = Reader::new(options)
            .finish(&text, Some(path))
            .map_err(|error| FileError::malformed(path, error.to_string()))?;
        let named = |warning: &String| format!("{}: {warning}", path.display());
        Ok((equaliser, warnings.iter().map(named).collect()))
    }

    /// As [`read`](Self::read), from text, which cannot name other files.
    pub fn parse(text: &str) -> Result<(Self, Vec<String>), InvalidFilter> {
        Reader::new(&ApoOptions::default()).finish(text, None)
    }
}

struct Reader<'a> {
    options: &'a ApoOptions,
    equaliser: Equaliser,
    warnings: Vec<String>,
    /// `None` for all.
    channels: Option<Vec<ChannelName>>,
    /// What the `Device` lines name, other than all.
    devices: Vec<String>,
    has_begun: bool,
}

/// Whether the lines that follow apply. It lasts to the end of one file.
#[derive(Default)]
struct Section {
    is_for_other_device: bool,
    is_for_capture: bool,
}

impl<'a> Reader<'a> {
    fn new(options: &'a ApoOptions) -> Self {
        Self {
            options,
            equaliser: Equaliser::default(),
            warnings: Vec::new(),
            channels: None,
            devices: Vec::new(),
            has_begun: false,
        }
    }

    fn finish(
        mut self,
        text: &str,
        path: Option<&Path>,
    ) -> Result<(Equaliser, Vec<String>), InvalidFilter> {
        self.read(text, path, "")?;
        let chosen = self.devices.iter().filter(|device| self.is_wanted(device)).count();
        let problem = match &self.options.device {
            None if chosen > 1 => "it has settings for several devices",
            Some(_) if chosen > 1 => "several of its devices have that name",
            Some(_) if chosen == 0 && !self.devices.is_empty() => {
                "none of its devices has that name"
            }
            _ if self.has_begun => return Ok((self.equaliser, self.warnings)),
            _ => {
                return Err(InvalidFilter(
                    "there is no filter in it; write lines such as `Filter: ON PK Fc 1000 Hz Gain -3 dB Q 1`"
                        .into(),
                ));
            }
        };
        Err(InvalidFilter(format!(
            "{problem}; keep one, or choose among {} with `eq apply --apo-device`",
            quoted_list(&self.devices)
        )))
    }

    fn is_wanted(&self, device: &str) -> bool {
        let words = self.options.device.as_deref().map(folded).unwrap_or_default();
        words.split(' ').all(|word| device.contains(word))
    }

    /// `origin` follows each line's number in messages, and is empty for the first file.
    fn read(&mut self, text: &str, path: Option<&Path>, origin: &str) -> Result<(), InvalidFilter> {
        let mut section = Section::default();
        let mut table = None;
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(header) = RewTable::of_header(line) {
                table = Some(header);
                continue;
            }
            let row =
                table.as_ref().and_then(|table| Some(format!("Filter: {}", table.filter(line)?)));
            let line = row.as_deref().unwrap_or(line);
            let place = format!("line {number}{origin}");
            let at_line = |problem: String| InvalidFilter(format!("{place}: {problem}"));
            let is_padding = |c: char| c.is_whitespace() || "\"\u{feff}\u{200b};,".contains(c);
            let content =
                folded(line.split('#').next().unwrap_or_default().trim_matches(is_padding));
            let (key, rest) = content.split_once(':').unwrap_or(("", &content));
            let command = key.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
            let command = if command.starts_with("filter") { "filter" } else { command };
            let mut warnings = Vec::new();
            let file = || named_file(line, path).map_err(at_line);
            let stage = match command {
                "device" | "stage" => {
                    warnings.extend(self.enter(&mut section, command, rest.trim()));
                    None
                }
                _ if section.is_for_other_device || section.is_for_capture => continue,
                "include" => {
                    let file = file()?;
                    let text = pinna_files::read_text(&file)
                        .map_err(|error| at_line(error.to_string()))?;
                    if self.equaliser.files.len() >= MAX_INCLUDES {
                        return Err(at_line(format!(
                            "over {MAX_INCLUDES} files are included; check that none includes itself"
                        )));
                    }
                    self.include(&text, file)?;
                    None
                }
                "convolution" => {
                    let file = file()?;
                    let stage = convolution(&file).map_err(|error| at_line(error.to_string()))?;
                    self.equaliser.files.push(file);
                    Some(stage)
                }
                _ => {
                    self.command(command, rest.trim(), &content, &mut warnings).map_err(at_line)?
                }
            };
            self.warnings.extend(warnings.iter().map(|warning| format!("{place}: {warning}")));
            if let Some(stage) = stage {
                self.add(Stage { place: Some(place.clone()), ..stage })?;
            }
            if self.warnings.len() > MAX_WARNINGS {
                return Err(at_line(format!(
                    "over {MAX_WARNINGS} lines are no Filter, Preamp or Channel; check that this is \
                     the filter file"
                )));
            } else if self.equaliser.stages.len() > MAX_STAGES {
                return Err(at_line(format!("there are over {MAX_STAGES} filters; use fewer")));
            }
        }
        Ok(())
    }

    fn add(&mut self, mut stage: Stage) -> Result<(), InvalidFilter> {
        if let Some(names) = &self.channels {
            stage.channels =
                ChannelSet::Only(names.iter().filter_map(|name| name.usual_index()).collect());
            stage.names.clone_from(names);
        }
        stage.check(None)?;
        self.has_begun = true;
        self.equaliser.stages.push(stage);
        Ok(())
    }

    /// Starts the section of a `Device` or a `Stage` line, and may give a warning.
    fn enter(&mut self, section: &mut Section, command: &str, names: &str) -> Option<String> {
        if command == "stage" {
            section.is_for_capture = names == "capture";
            return section.is_for_capture.then(|| "the settings for capture are skipped.".into());
        }
        let is_all = names.split(';').any(|name| name.trim() == "all");
        section.is_for_other_device = !is_all && !self.is_wanted(names);
        if is_all
            || self.devices.iter().any(|known| known == names)
            || self.devices.len() > MAX_WARNINGS
        {
            return None;
        }
        self.devices.push(names.into());
        let line = quoted_list([format!("Device: {names}")]);
        self.options.device.is_none().then(|| format!("{line} is taken to be the device in use."))
    }

    fn include(&mut self, text: &str, file: PathBuf) -> Result<(), InvalidFilter> {
        self.equaliser.files.push(file.clone());
        // A choice of channels ends with the file that makes it.
        let channels = self.channels.clone();
        self.read(text, Some(&file), &format!(" of {}", file.display()))?;
        self.channels = channels;
        Ok(())
    }

    /// The stage of a line that names no file, if it has one. All of its texts are in lower case.
    fn command(
        &mut self,
        command: &str,
        rest: &str,
        content: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Stage>, String> {
        let line = quoted_list([content]);
        match command {
            _ if command != "notes" && content.contains('`') => {
                Err(format!("Pinna cannot honour the expression in {line}; write its value"))
            }
            "filter" => {
                self.has_begun = true;
                let shelf_frequency = self.options.shelf_frequency;
                let mut filter = FilterLine { shelf_frequency, warnings: Vec::new() };
                let stage = filter.parse(rest)?;
                warnings.append(&mut filter.warnings);
                Ok(stage)
            }
            "preamp" => {
                Ok(Some(Stage::preamp(ChannelSet::All, number("the preamp", rest, &["db"])?)))
            }
            "graphiceq" => graphic(rest).map(Some),
            "delay" => delay(rest).map(Some),
            "channel" => {
                self.has_begun = true;
                self.channels = parse_channels(rest)?;
                Ok(None)
            }
            _ if UNSUPPORTED.contains(&command) => Err(format!(
                "Pinna cannot honour {line}; remove the line, or put its effect as Filter lines"
            )),
            _ if content.split(' ').any(|word| word == "fc") || content.starts_with("preamp") => {
                Err(format!("{line} must start with `Filter:` or `Preamp:`"))
            }
            _ => {
                let is_header =
                    !self.has_begun && (command.is_empty() || HEADERS.contains(&command));
                if !is_header && !content.is_empty() {
                    warnings
                        .push(format!("{line} is skipped, as it is no Filter, Preamp or Channel."));
                }
                Ok(None)
            }
        }
    }
}

/// The file after the colon of `line`, beside the file at `path`.
fn named_file(line: &str, path: Option<&Path>) -> Result<PathBuf, String> {
    let path = path.ok_or("Pinna cannot honour a file's name in text that is no file itself")?;
    let name = line.split_once(':').map_or("", |(_, name)| name.trim().trim_matches('"'));
    Ok(pinna_files::path_beside(path, name))
}

fn convolution(file: &Path) -> Result<Stage, FileError> {
    let response = read_audio(file)?;
    let file = std::path::absolute(file).unwrap_or(file.into());
    Ok(Stage::effect(Effect::Convolution {
        file,
        rate: response.rate(),
        taps: response.precise_channels().into(),
    }))
}

/// Pairs of a frequency and a gain. Where there is no decimal point, commas are decimal marks.
fn graphic(text: &str) -> Result<Stage, String> {
    let has_points = text.contains('.');
    let words = text.split(|c| c == ' ' || c == ';' || (c == ',' && has_points));
    let words = words.filter(|word| !["", "hz", "db"].contains(word));
    let values = words.map(|word| number("a value", word.trim_end_matches(','), &["hz", "db"]));
    let values = values.collect::<Result<Vec<_>, _>>()?;
    let (points, []) = values.as_chunks::<2>() else {
        return Err(
            "a frequency lacks its gain; write pairs as in `GraphicEQ: 20 -1.5; 40 0`".into()
        );
    };
    let mut points = points.to_vec();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(Stage::effect(Effect::Graphic(points)))
}

fn delay(text: &str) -> Result<Stage, String> {
    let delay = if text.ends_with("ms") {
        Delay::Milliseconds(number("the delay", text, &["ms"])?)
    } else if text.ends_with("samples") {
        Delay::Samples(number("the delay", text, &["samples"])?)
    } else {
        return Err("a delay needs its unit, as in `Delay: 1.5 ms` or `Delay: 72 samples`".into());
    };
    Ok(Stage::effect(Effect::Delay(delay)))
}
