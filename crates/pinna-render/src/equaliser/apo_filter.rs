//! What follows `Filter:` on a line, with the meaning that Equalizer APO gives it. REW's further
//! types, which Equalizer APO skips, have REW's meaning.

use std::ops::RangeInclusive;

use pinna_dsp::{Filter, FilterKind};
use pinna_files::{parse_number, quoted_list};

use super::{ChannelSet, Effect, ShelfFrequency, Stage};

/// Frequencies that an equaliser's author may mean, where a mark could be a decimal or a thousands one.
const PLAUSIBLE_HZ: RangeInclusive<f64> = 10.0..=30_000.0;
/// The cookbook's slope of a shelf that states neither a slope nor a Q.
const USUAL_SLOPE: f64 = 0.9;
const USUAL_NOTCH_Q: f64 = 30.0;
const DB_PER_OCTAVE_AT_SLOPE_1: f64 = 12.0;

/// Reads one filter, and gathers what should be said about it.
pub(super) struct FilterLine {
    /// `None` if the user has not said, which is then warned of.
    pub shelf_frequency: Option<ShelfFrequency>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Settings {
    hz: Option<f64>,
    gain_db: Option<f64>,
    q: Option<f64>,
    octaves: Option<f64>,
    slope_db: Option<f64>,
    /// Those of a Linkwitz transform's new poles.
    target_hz: Option<f64>,
    target_q: Option<f64>,
}

pub(super) fn number(what: &str, word: &str, units: &[&str]) -> Result<f64, String> {
    parse_number(word, units)
        .ok_or_else(|| format!("{what} is {}; write a plain number", quoted_list([word])))
}

impl FilterLine {
    /// `text` is in lower case. It gives `None` for a filter that is off or empty.
    pub fn parse(&mut self, text: &str) -> Result<Option<Stage>, String> {
        let owned = words_of(text);
        let words: Vec<&str> = owned.iter().map(String::as_str).collect();
        let (code, rest) = match &words[..] {
            ["off", ..] | ["on", "none", ..] | ["none", ..] => return Ok(None),
            ["on", "iir", rest @ ..] => return recursive(rest).map(Some),
            ["on", "all", "pass", rest @ ..] => ("ap", rest),
            ["on", "l", "-t", rest @ ..] => ("l-t", rest),
            ["on", "lp", "1", rest @ ..] => ("lp1", rest),
            ["on", "hp", "1", rest @ ..] => ("hp1", rest),
            // REW names a type that takes a Q with a second word.
            ["on", code, "q", "fc", ..] => (*code, &words[3..]),
            ["on", code, rest @ ..] => (*code, rest),
            _ => {
                return Err(
                    "a filter starts with ON or OFF and its type, as in `Filter: ON PK Fc \
                            1000 Hz Gain -3 dB Q 1`"
                        .into(),
                );
            }
        };
        let (kind, usual_q) = match code {
            "pk" | "peq" | "pa" | "modal" | "l-t" => (FilterKind::Peak, None),
            "ls" | "lsc" | "lsq" => (FilterKind::LowShelf, None),
            "hs" | "hsc" | "hsq" => (FilterKind::HighShelf, None),
            "lp" | "lpq" => (FilterKind::LowPass, Some(Filter::FLATTEST_Q)),
            "hp" | "hpq" => (FilterKind::HighPass, Some(Filter::FLATTEST_Q)),
            "lp1" => (FilterKind::FirstOrderLowPass, Some(Filter::FLATTEST_Q)),
            "hp1" => (FilterKind::FirstOrderHighPass, Some(Filter::FLATTEST_Q)),
            "bp" => (FilterKind::BandPass, Some(Filter::FLATTEST_Q)),
            "no" | "notch" => (FilterKind::Notch, Some(USUAL_NOTCH_Q)),
            "ap" => (FilterKind::AllPass, None),
            _ => {
                return Err(format!(
                    "Pinna cannot honour a filter of type {}; use PK, LSC, HSC, LS, HS, LP, HP, LPQ, \
                     HPQ, LP1, HP1, BP, NO, AP, L-T or IIR",
                    quoted_list([code.to_uppercase()])
                ));
            }
        };
        let settings = self.settings(rest)?;
        let hz = settings.hz.ok_or("Fc is missing; add it")?;
        if code == "l-t" {
            let (Some(q), Some(target_hz), Some(target_q)) =
                (settings.q, settings.target_hz, settings.target_q)
            else {
                return Err("a Linkwitz transform takes Fc, Q, Fp and Qp".into());
            };
            let [zeros, poles] = [(hz, q), (target_hz, target_q)]
                .map(|(hz, q)| Filter::new(FilterKind::HighPass, hz, 0.0, q));
            return Ok(Some(Stage::effect(Effect::Linkwitz { zeros, poles })));
        }
        let gain_db = if kind.has_gain() {
            settings.gain_db.ok_or("Gain is missing; add it")?
        } else {
            self.ignore("Gain", settings.gain_db.filter(|&gain_db| gain_db != 0.0));
            0.0
        };
        self.ignore("Fp or Qp", settings.target_hz.or(settings.target_q));
        if matches!(kind, FilterKind::LowShelf | FilterKind::HighShelf) {
            self.ignore("BW", settings.octaves);
            let shelf = self.shelf(Filter::new(kind, hz, gain_db, 0.0), code, &settings);
            return Ok(Some(Stage::filter(ChannelSet::All, shelf)));
        }
        self.ignore("a slope", settings.slope_db);
        let octaves = settings.octaves.filter(|&octaves| octaves != 0.0);
        let q = octaves.map(Filter::q_of_octaves).or(settings.q.filter(|&q| q != 0.0)).or(usual_q);
        let filter = Filter::new(kind, hz, gain_db, q.ok_or("Q is missing; add it, or BW Oct")?);
        Ok(Some(Stage { octaves, ..Stage::filter(ChannelSet::All, filter) }))
    }

    fn ignore(&mut self, setting: &str, value: Option<f64>) {
        if value.is_some() {
            self.warnings.push(format!("{setting} means nothing for this type, and is ignored."));
        }
    }

    /// `filter` with its Q, and with its frequency at its centre.
    fn shelf(&mut self, mut filter: Filter, code: &str, settings: &Settings) -> Filter {
        // The cookbook ties a shelf's Q to its slope S by 1 / Q² = (A + 1 / A) (1 / S - 1) + 2.
        let a = 10f64.powf(filter.gain_db / 40.0);
        let stated_slope = settings.slope_db.filter(|&db| db != 0.0);
        let stated_q = settings.q.filter(|&q| q != 0.0 && stated_slope.is_none());
        let slope = match (stated_slope, stated_q) {
            (Some(db), _) => db / DB_PER_OCTAVE_AT_SLOPE_1,
            (_, Some(q)) => 1.0 / ((q.powi(-2) - 2.0) / (a + 1.0 / a) + 1.0),
            _ => USUAL_SLOPE,
        };
        filter.q = stated_q.unwrap_or(((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt().recip());

        let is_corner = matches!(code, "ls" | "hs")
            && match stated_q {
                Some(_) => self.shelf_frequency != Some(ShelfFrequency::Centre),
                None => stated_slope.is_some(),
            };
        if is_corner {
            let corner_hz = filter.hz;
            let ratio = 10f64.powf(filter.gain_db.abs() / 80.0 / slope);
            filter.hz *= if filter.kind == FilterKind::LowShelf { ratio } else { ratio.recip() };
            if stated_q.is_some() && self.shelf_frequency.is_none() && filter.gain_db != 0.0 {
                let code = code.to_uppercase();
                self.warnings.push(format!(
                    "{corner_hz} Hz is taken as this shelf's corner, as Equalizer APO does, which puts \
                     its centre at {:.0} Hz. REW and AutoEq mean the centre; for that, write {code}C \
                     in place of {code}, or give `eq apply --shelf-frequency centre`.",
                    filter.hz
                ));
            }
        }
        filter
    }

    fn settings(&mut self, words: &[&str]) -> Result<Settings, String> {
        let mut settings = Settings::default();
        let mut rest = words;
        loop {
            let (slot, value, tail) = match rest {
                [] => return Ok(settings),
                ["fc", value, "khz", tail @ ..] => {
                    (&mut settings.hz, 1000.0 * number("Fc", value, &[])?, tail)
                }
                ["fc", value, tail @ ..] => (&mut settings.hz, self.frequency(value, words)?, tail),
                ["fp", value, tail @ ..] => {
                    (&mut settings.target_hz, number("Fp", value, &[])?, tail)
                }
                ["qp", value, tail @ ..] => {
                    (&mut settings.target_q, number("Qp", value, &[])?, tail)
                }
                ["gain", value, tail @ ..] => {
                    (&mut settings.gain_db, number("Gain", value, &[])?, tail)
                }
                ["q", value, tail @ ..] => (&mut settings.q, number("Q", value, &[])?, tail),
                ["bw", "oct", value, tail @ ..] => {
                    (&mut settings.octaves, number("BW", value, &[])?, tail)
                }
                // REW gives the widths of Behringer's equalisers in sixtieths of an octave.
                ["bw", "/60", value, tail @ ..] => {
                    (&mut settings.octaves, number("BW", value, &[])? / 60.0, tail)
                }
                [value, "db", tail @ ..] if rest.len() == words.len() => {
                    (&mut settings.slope_db, number("the slope", value, &[])?, tail)
                }
                // REW notes a modal filter's aim, which its Q already holds.
                ["t", "60", "target", _, tail @ ..] | ["hz" | "db" | "ms", tail @ ..] => {
                    rest = tail;
                    continue;
                }
                // Equalizer APO ignores what it does not know, but a stray number may be a setting.
                [word, tail @ ..] if !rest.iter().any(|word| parse_number(word, &[]).is_some()) => {
                    let ignored = quoted_list([[&[*word], tail].concat().join(" ")]);
                    self.warnings.push(format!("{ignored} is no setting, and is ignored."));
                    return Ok(settings);
                }
                [word, ..] => {
                    return Err(format!(
                        "Pinna cannot honour {} here; a filter takes Fc, Gain, and Q or BW Oct, each \
                         with a value",
                        quoted_list([word])
                    ));
                }
            };
            if slot.replace(value).is_some() {
                return Err("a setting is given twice; remove one".into());
            }
            rest = tail;
        }
    }

    /// REW writes 1200 Hz as `1,200` or `1.200`, by the user's language. So Equalizer APO takes any
    /// mark before three last digits for a thousands mark.
    fn frequency(&mut self, word: &str, line: &[&str]) -> Result<f64, String> {
        let decimal = number("Fc", word, &[])?;
        let is_doubtful = |(whole, rest): &(&str, &str)| {
            rest.len() == 3 && [whole, rest].iter().all(|x| x.bytes().all(|b| b.is_ascii_digit()))
        };
        let Some((whole, rest)) = word.split_once(['.', ',']).filter(is_doubtful) else {
            return Ok(decimal);
        };
        let grouped = number("Fc", &format!("{whole}{rest}"), &[])?;
        let other_mark = if word.contains('.') { ',' } else { '.' };
        let is_clear =
            !PLAUSIBLE_HZ.contains(&decimal) || line.iter().any(|x| x.contains(other_mark));
        if !PLAUSIBLE_HZ.contains(&grouped) || whole.starts_with('0') {
            self.warnings.push(format!(
                "Fc is taken as {decimal} Hz. Equalizer APO would read {grouped} Hz, so write it with \
                 fewer decimals there."
            ));
            return Ok(decimal);
        }
        if !is_clear {
            self.warnings.push(format!(
                "Fc `{word}` is taken as {grouped} Hz, as Equalizer APO does. If it is {decimal} Hz, \
                 write it with fewer decimals."
            ));
        }
        Ok(grouped)
    }
}

/// `Order N Coefficients b0 … bN a0 … aN`.
fn recursive(words: &[&str]) -> Result<Stage, String> {
    const FORM: &str = "an IIR filter is `Order N Coefficients`, and then b0 to bN and a0 to aN";
    let ["order", order, "coefficients", values @ ..] = words else { return Err(FORM.into()) };
    if values.len() < 4 || order.parse().ok() != Some(values.len() / 2 - 1) || values.len() % 2 == 1
    {
        return Err(FORM.into());
    }
    let values = values.iter().map(|value| number("a coefficient", value, &[]));
    let mut numerator = values.collect::<Result<Vec<_>, _>>()?;
    let denominator = numerator.split_off(numerator.len() / 2);
    Ok(Stage::effect(Effect::Recursive { numerator, denominator }))
}

/// The words and numbers of `text`, which need no space between them. A number keeps its exponent,
/// and in a frequency its groups of thousands.
fn words_of(text: &str) -> Vec<String> {
    let letters: Vec<char> = text.chars().collect();
    let is_in_word = |at: usize| {
        let is_digit = |at: usize| letters.get(at).is_some_and(char::is_ascii_digit);
        let has_power = || is_digit(at + 1) || (is_digit(at + 2) && "+-".contains(letters[at + 1]));
        let is_exponent = letters[at] == 'e' && at > 0 && is_digit(at - 1) && has_power();
        letters[at].is_alphabetic() && !is_exponent
    };
    let mut words: Vec<String> = Vec::new();
    for (at, &letter) in letters.iter().enumerate().filter(|(_, letter)| !letter.is_whitespace()) {
        let before = at.checked_sub(1).filter(|&before| !letters[before].is_whitespace());
        let continues = before.is_some_and(|before| is_in_word(before) == is_in_word(at));
        let is_hyphenated = words.last().is_some_and(|word| word == "-") && letter == 't';
        match words.last_mut() {
            Some(word) if continues || is_hyphenated => word.push(letter),
            _ => words.push(letter.into()),
        }
    }
    if let Some(at) = words.iter().position(|word| word == "fc")
        && words.get(at + 2).is_some_and(|next| next.starts_with(|c: char| c.is_ascii_digit()))
    {
        let thousands = words.remove(at + 1);
        words[at + 1] = format!("{thousands} {}", words[at + 1]);
    }
    words
}
