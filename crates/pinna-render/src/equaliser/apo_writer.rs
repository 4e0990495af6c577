//! Writing Equalizer APO text.

use pinna_dsp::{Filter, FilterKind};

use super::channels::{CHANNELS_OF_7_1, ChannelName};
use super::{ChannelSet, Delay, Effect, Equaliser, Stage};

impl Equaliser {
    /// As Equalizer APO text, which [`read`](Self::read) takes back within a thousandth.
    pub fn to_apo(&self) -> String {
        let mut text = String::new();
        let mut selected = "all".to_string();
        let mut number = 0;
        for stage in &self.stages {
            let channels = channel_names(stage);
            if channels != selected {
                text += &format!("Channel: {channels}\n");
                selected = channels;
                number = 0;
            }
            if stage.preamp_db != 0.0 || (stage.filter.is_none() && stage.effect.is_none()) {
                text += &format!("Preamp: {:.2} dB\n", stage.preamp_db);
            }
            if let Some(filter) = &stage.filter {
                number += 1;
                text += &format!("Filter {number}: ON {}\n", filter_text(filter, stage.octaves()));
            }
            if let Some(effect) = &stage.effect {
                text += &(effect_line(effect) + "\n");
            }
        }
        text
    }
}

fn channel_names(stage: &Stage) -> String {
    let name = |&index: &usize| {
        if index < CHANNELS_OF_7_1 {
            ChannelName::Speaker(index)
        } else {
            ChannelName::Number(index)
        }
    };
    let names = match &stage.channels {
        ChannelSet::Only(indices) if stage.names.is_empty() => indices.iter().map(name).collect(),
        ChannelSet::Only(_) => stage.names.clone(),
        _ => return "all".into(),
    };
    names.into_iter().map(ChannelName::text).collect::<Vec<_>>().join(" ")
}

fn filter_text(&Filter { kind, hz, gain_db, q, .. }: &Filter, octaves: Option<f64>) -> String {
    let code = match kind {
        FilterKind::LowShelf => "LSC",
        FilterKind::HighShelf => "HSC",
        FilterKind::LowPass => "LPQ",
        FilterKind::HighPass => "HPQ",
        FilterKind::FirstOrderLowPass => return format!("LP1 Fc {hz:.2} Hz"),
        FilterKind::FirstOrderHighPass => return format!("HP1 Fc {hz:.2} Hz"),
        FilterKind::BandPass => "BP",
        FilterKind::Notch => "NO",
        FilterKind::AllPass => "AP",
        _ => "PK",
    };
    let gain = if kind.has_gain() { format!(" Gain {gain_db:.2} dB") } else { String::new() };
    let width = octaves.map_or(format!("Q {q:.4}"), |octaves| format!("BW Oct {octaves}"));
    // Never three decimals in a frequency: Equalizer APO would take the point for a thousands mark.
    format!("{code} Fc {hz:.2} Hz{gain} {width}")
}

fn effect_line(effect: &Effect) -> String {
    match effect {
        Effect::Graphic(points) => {
            let pairs: Vec<_> =
                points.iter().map(|[hz, gain_db]| format!("{hz} {gain_db}")).collect();
            format!("GraphicEQ: {}", pairs.join("; "))
        }
        Effect::Delay(Delay::Milliseconds(ms)) => format!("Delay: {ms} ms"),
        Effect::Delay(Delay::Samples(samples)) => format!("Delay: {samples} samples"),
        Effect::Convolution { file, .. } => format!("Convolution: {}", file.display()),
        Effect::Recursive { numerator, denominator } => {
            let values: Vec<_> = numerator.iter().chain(denominator).map(f64::to_string).collect();
            format!(
                "Filter: ON IIR Order {} Coefficients {}",
                numerator.len() - 1,
                values.join(" ")
            )
        }
        Effect::Linkwitz { zeros, poles } => format!(
            "Filter: ON L-T Fc {:.2} Hz Q {} Fp {:.2} Qp {}",
            zeros.hz, zeros.q, poles.hz, poles.q
        ),
    }
}
