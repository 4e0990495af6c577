use pinna_dsp::{Filter, FilterKind};

use super::apo_reader::CHANNEL_NAMES;
use super::{ChannelSet, Equaliser};

impl Equaliser {
    /// As Equalizer APO text, which [`read`](Self::read) takes back within a thousandth.
    pub fn to_apo(&self) -> String {
        let (mut text, mut selected, mut number) = (String::new(), &ChannelSet::All, 0);
        for stage in &self.stages {
            if std::mem::replace(&mut selected, &stage.channels) != selected {
                let name = |&channel: &usize| {
                    CHANNEL_NAMES
                        .get(channel)
                        .map_or((channel + 1).to_string(), |name| name.to_string())
                };
                let names = if let ChannelSet::Only(chosen) = selected {
                    chosen.iter().map(name).collect::<Vec<_>>().join(" ")
                } else {
                    "all".into()
                };
                (text, number) = (format!("{text}Channel: {names}\n"), 0);
            }
            if stage.preamp_db != 0.0 || stage.filter.is_none() {
                text += &format!("Preamp: {:.2} dB\n", stage.preamp_db);
            }
            let Some(Filter { kind, hz, gain_db, q, .. }) = stage.filter else { continue };
            let code = match kind {
                FilterKind::LowShelf => "LSC",
                FilterKind::HighShelf => "HSC",
                FilterKind::LowPass => "LPQ",
                FilterKind::HighPass => "HPQ",
                FilterKind::BandPass => "BP",
                FilterKind::Notch => "NO",
                FilterKind::AllPass => "AP",
                _ => "PK",
            };
            number += 1;
            // Never three decimals in a frequency: Equalizer APO would take the point for a thousands mark.
            let gain =
                if kind.has_gain() { format!(" Gain {gain_db:.2} dB") } else { String::new() };
            text += &format!("Filter {number}: ON {code} Fc {hz:.2} Hz{gain} Q {q:.4}\n");
        }
        text
    }
}
