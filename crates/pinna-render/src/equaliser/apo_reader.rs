//! Equalizer APO text, as REW, AutoEq and people write it.

use std::path::Path;

use pinna_dsp::{Filter, FilterKind};
use pinna_files::{FileError, parse_number};

use super::{ChannelSet, Equaliser, InvalidFilter, Stage};

pub(super) const CHANNEL_NAMES: [&str; 8] = ["L", "R", "C", "LFE", "RL", "RR", "SL", "SR"];
const MAX_STAGES: usize = 1024;
const MAX_SKIPPED: usize = 1024;
/// They would change the sound, so leaving them out would give a wrong result.
const UNSUPPORTED: [&str; 13] = [
    "include",
    "convolution",
    "graphiceq",
    "delay",
    "copy",
    "stage",
    "if",
    "elseif",
    "else",
    "endif",
    "eval",
    "vstplugin",
    "loudnesscorrection",
];
const HEADERS: [&str; 4] = ["dated", "notes", "equaliser", "equalizer"];
/// Frequencies that an equaliser's author may mean, where a mark could be a decimal or a thousands one.
const PLAUSIBLE_HZ: std::ops::RangeInclusive<f64> = 10.0..=30_000.0;

impl Equaliser {
    /// Reads a file. The second value names each line that was skipped and may matter.
    pub fn read(path: &Path) -> Result<(Self, Vec<String>), FileError> {
        let (equaliser, skipped) = Self::parse(&pinna_files::read_text(path)?)
            .map_err(|error| FileError::malformed(path, error.to_string()))?;
        Ok((
            equaliser,
            skipped.iter().map(|warning| format!("{}: {warning}", path.display())).collect(),
        ))
    }

    /// As [`read`](Self::read), from text.
    pub fn parse(text: &str) -> Result<(Self, Vec<String>), InvalidFilter> {
        let (mut stages, mut skipped, mut channels, mut has_begun) =
            (Vec::new(), Vec::new(), ChannelSet::All, false);
        for (line, whole) in (1..).zip(text.lines()) {
            let at_line = |problem: String| InvalidFilter(format!("line {line}: {problem}"));
            let content =
                whole.split('#').next().unwrap_or_default().trim_matches(|c: char| {
                    c.is_whitespace() || "\"\u{feff}\u{200b};,".contains(c)
                });
            let lowered = content.to_lowercase();
            let (key, rest) = lowered.split_once(':').unwrap_or(("", &lowered));
            let words: Vec<_> = rest.split_whitespace().collect();
            let stage = match key
                .trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace())
            {
                "filter" => parse_filter(&words)
                    .map_err(at_line)?
                    .map(|filter| Stage::filter(channels.clone(), filter)),
                "preamp" => Some(Stage::preamp(
                    channels.clone(),
                    number("the preamp", rest.trim(), &["db"]).map_err(at_line)?,
                )),
                "channel" => {
                    channels = parse_channels(rest).map_err(at_line)?;
                    None
                }
                command if UNSUPPORTED.contains(&command) => {
                    return Err(at_line(format!(
                        "Pinna cannot honour `{}`; remove the line, or put its effect as Filter lines",
                        excerpt(content)
                    )));
                }
                _ if words.contains(&"fc") || lowered.starts_with("preamp") => {
                    return Err(at_line(format!(
                        "`{}` must start with `Filter:` or `Preamp:`",
                        excerpt(content)
                    )));
                }
                command => {
                    let is_header =
                        !has_begun && (command.is_empty() || HEADERS.contains(&command));
                    skipped.extend((!is_header && !content.is_empty()).then(|| {
                        format!(
                            "line {line}: `{}` is skipped, as it is no Filter, Preamp or Channel.",
                            excerpt(content)
                        )
                    }));
                    if skipped.len() > MAX_SKIPPED {
                        return Err(at_line(format!(
                            "over {MAX_SKIPPED} lines are no Filter, Preamp or Channel; check that this is the filter file"
                        )));
                    }
                    continue;
                }
            };
            has_begun = true;
            stages.extend(stage.map(|stage| Stage { line: Some(line), ..stage }));
            if stages.len() > MAX_STAGES {
                return Err(at_line(format!("there are over {MAX_STAGES} filters; use fewer")));
            }
        }
        if !has_begun {
            return Err(InvalidFilter("there is no filter in it; write lines such as `Filter: ON PK Fc 1000 Hz Gain -3 dB Q 1`".into()));
        }
        stages.iter().try_for_each(|stage| stage.check(None))?;
        Ok((Self { stages }, skipped))
    }
}

fn excerpt(line: &str) -> String {
    line.chars().take(60).collect()
}

fn number(what: &str, word: &str, units: &[&str]) -> Result<f64, String> {
    parse_number(word, units)
        .ok_or_else(|| format!("{what} is `{}`; write a plain number", excerpt(word)))
}

fn parse_channels(text: &str) -> Result<ChannelSet, String> {
    let channel = |name: &str| {
        let named = CHANNEL_NAMES
            .iter()
            .position(|known| known.eq_ignore_ascii_case(if name == "sub" { "lfe" } else { name }));
        let numbered = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        named.or(numbered).ok_or_else(|| {
            format!(
                "there is no channel `{}`; use all, {} or a number from 1",
                excerpt(name),
                CHANNEL_NAMES.join(", ")
            )
        })
    };
    let names: Vec<_> = text
        .split(|c: char| c.is_whitespace() || c == ',')
        .filter(|name| !name.is_empty())
        .collect();
    match names[..] {
        [] => Err("no channel is named; write `Channel: L`, for one".into()),
        _ if names.contains(&"all") => Ok(ChannelSet::All),
        _ => names.into_iter().map(channel).collect::<Result<_, _>>().map(ChannelSet::Only),
    }
}

/// `None` for one that is off or empty.
fn parse_filter(words: &[&str]) -> Result<Option<Filter>, String> {
    let (code, settings) = match words {
        ["off", ..] | ["on", "none", ..] | ["none", ..] => return Ok(None),
        ["on", code, settings @ ..] => (*code, settings),
        _ => return Err("a filter starts with ON or OFF and its type, as in `Filter: ON PK Fc 1000 Hz Gain -3 dB Q 1`".into()),
    };
    let (kind, usual_q) = match code {
        "pk" | "peq" | "modal" => (FilterKind::Peak, None),
        "ls" | "lsc" | "lsq" => (FilterKind::LowShelf, Some(Filter::FLATTEST_Q)),
        "hs" | "hsc" | "hsq" => (FilterKind::HighShelf, Some(Filter::FLATTEST_Q)),
        "lp" | "lpq" => (FilterKind::LowPass, Some(Filter::FLATTEST_Q)),
        "hp" | "hpq" => (FilterKind::HighPass, Some(Filter::FLATTEST_Q)),
        "bp" => (FilterKind::BandPass, Some(Filter::FLATTEST_Q)),
        "no" => (FilterKind::Notch, Some(30.0)),
        "ap" => (FilterKind::AllPass, None),
        _ => {
            return Err(format!(
                "Pinna cannot honour a filter of type `{}`; use PK, LSC, HSC, LS, HS, LP, HP, LPQ, HPQ, BP, NO or AP",
                excerpt(&code.to_uppercase())
            ));
        }
    };
    let is_shelf = matches!(kind, FilterKind::LowShelf | FilterKind::HighShelf);
    let (mut hz, mut gain_db, mut q, mut slope, mut rest) = (None, None, None, None, settings);
    loop {
        let (slot, value, tail) = match rest {
            [] => break,
            ["fc", value, "khz", tail @ ..] => (&mut hz, 1000.0 * number("Fc", value, &[])?, tail),
            ["fc", value, tail @ ..] => (&mut hz, frequency(value, settings)?, tail),
            ["gain", value, tail @ ..] => (&mut gain_db, number("Gain", value, &["db"])?, tail),
            ["q", value, tail @ ..] => (&mut q, number("Q", value, &[])?, tail),
            ["bw", "oct", value, tail @ ..] => {
                (&mut q, Filter::q_of_octaves(number("BW", value, &[])?), tail)
            }
            // REW notes a modal filter's aim, which its Q already holds.
            ["t60", "target", _, tail @ ..] | ["hz" | "db" | "ms", tail @ ..] => {
                rest = tail;
                continue;
            }
            [value, tail @ ..] if is_shelf && rest.len() == settings.len() => {
                (&mut slope, number("the slope", value, &["db"])? / 12.0, tail)
            }
            [word, ..] => {
                return Err(format!(
                    "Pinna cannot honour `{}` here; a filter takes Fc, Gain, and Q or BW Oct, each with a value",
                    excerpt(word)
                ));
            }
        };
        if slot.replace(value).is_some() {
            return Err("a setting is given twice; remove one".into());
        }
        rest = tail;
    }
    let (mut hz, gain_db) = (
        hz.ok_or("Fc is missing; add it")?,
        gain_db.or((!kind.has_gain()).then_some(0.0)).ok_or("Gain is missing; add it")?,
    );
    if gain_db != 0.0 && !kind.has_gain() {
        return Err("this type of filter has no Gain; use a Preamp line".into());
    }
    if let Some(slope) = slope.filter(|_| q.is_none()) {
        let a = 10f64.powf(gain_db / 40.0);
        q = Some(((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt().recip());
        // With a slope, LS and HS give the shelf's corner, and LSC and HSC its centre.
        let towards_centre = if code.len() > 2 {
            0.0
        } else if kind == FilterKind::LowShelf {
            1.0
        } else {
            -1.0
        };
        hz *= 10f64.powf(towards_centre * gain_db.abs() / 80.0 / slope);
    }
    Ok(Some(Filter::new(
        kind,
        hz,
        gain_db,
        q.or(usual_q).ok_or("Q is missing; add it, or BW Oct")?,
    )))
}

/// REW writes 1200 Hz as `1,200` or `1.200`, by the user's language.
fn frequency(word: &str, line: &[&str]) -> Result<f64, String> {
    let digits = word.trim_end_matches("hz");
    let Some((whole, rest)) = digits.split_once(['.', ',']) else {
        return number("Fc", digits, &[]);
    };
    let mark = char::from(digits.as_bytes()[whole.len()]);
    let grouped = || number("Fc", &format!("{whole}{rest}"), &[]);
    if rest.find(['.', ',']) == Some(3) && !rest.contains(mark) {
        return grouped();
    }
    let decimal = number("Fc", digits, &[])?;
    if rest.len() != 3 || !PLAUSIBLE_HZ.contains(&(1000.0 * decimal)) || whole.starts_with('0') {
        return Ok(decimal);
    }
    let mut others = line
        .iter()
        .filter(|other| **other != word)
        .filter_map(|other| other.chars().find(|c| ".,".contains(*c)));
    match others.next() {
        _ if !PLAUSIBLE_HZ.contains(&decimal) => grouped(),
        Some(other) if other != mark => grouped(),
        _ => Err(format!(
            "Fc `{digits}` may be {decimal} or {} Hz; write it without a thousands mark, and not with three decimals",
            grouped()?
        )),
    }
}
