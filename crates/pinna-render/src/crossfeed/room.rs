//! Two loudspeakers' responses at two ears.

use std::path::PathBuf;

use pinna_dsp::{Band, Ears, SampleRate, convolve, delayed, fade, peak, precise, read_audio};
use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};

const LEAD_S: f64 = 0.0005;
const FADE_S: f64 = 0.005;
const MAX_BOOST_DB: f64 = 12.0;
const EQUALISER_S: f64 = 0.05;

/// What Bolaños's method convolves with. One cut, one filter and one gain serve all four responses,
/// so the differences between them survive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoomResponses {
    /// How much is kept from the first onset. The default is 0.04.
    pub length_s: f64,
    /// Whether their mean third-octave spectrum is flattened, with at most 12 dB of boost, and
    /// their level made that of the input. The default is true.
    pub is_equalised: bool,
    /// The left and the right loudspeaker.
    pair: HrirSet,
}

impl RoomResponses {
    /// The built-in KEMAR's at ±30°.
    pub fn kemar() -> Self {
        Self::of_set(&HrirSet::kemar(), Degrees(30.0))
    }

    /// The measurements nearest to `azimuth` on either side.
    pub fn of_set(set: &HrirSet, azimuth: Degrees) -> Self {
        let nearest = |azimuth| {
            Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(0.0))
                .ok()?
                .nearest(set.directions())
        };
        let indices = [azimuth.0, -azimuth.0].map(|azimuth| nearest(azimuth).unwrap_or(0));
        Self {
            length_s: 0.04,
            is_equalised: true,
            pair: set.subset(&indices).expect("a set has a measurement"),
        }
    }

    /// Where the left and the right loudspeaker stood.
    pub fn directions(&self) -> Vec<Direction> {
        self.pair.directions()
    }

    /// Audio files with four channels in all: the left loudspeaker at the left and the right ear,
    /// and then the right loudspeaker at the same. Of one HeSuVi file, the front pair is taken.
    ///
    /// # Panics
    /// If there are no `files`.
    pub fn read(files: &[PathBuf]) -> Result<Self, FileError> {
        let (mut channels, last) = (Vec::<pinna_dsp::Sound>::new(), &files[files.len() - 1]);
        for path in files {
            let recording = read_audio(path)?;
            if let Some(set) = HrirSet::of_hesuvi(&recording, 1.0).filter(|_| files.len() == 1) {
                pinna_files::note(
                    path,
                    "it is taken as a HeSuVi file, whose front loudspeakers are used.",
                );
                return Ok(Self::of_set(&set, Degrees(30.0)));
            }
            if let Some(other) =
                channels.first().map(|first| first.rate).filter(|&rate| rate != recording.rate())
            {
                return Err(FileError::unsupported(
                    path,
                    format!(
                        "its sample rate is {}, but the first response's is {other}; use one rate",
                        recording.rate()
                    ),
                ));
            }
            channels.extend((0..recording.channels()).filter_map(|index| recording.channel(index)));
        }
        if channels.len() != 4 {
            let problem = format!(
                "the responses have {} channels in all; give four: the left loudspeaker at each ear, and then the right",
                channels.len()
            );
            return Err(FileError::unsupported(last, problem));
        }
        let length = channels.iter().map(|channel| channel.samples.len()).max().unwrap_or(1);
        let measurement = |(azimuth, first): (f64, usize)| {
            let response = Hrir::new(
                Ears::new(first, first + 1)
                    .map(|index| delayed(&channels[index].samples, 0.0, length)),
                channels[0].rate,
            );
            Measurement::new(
                Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(0.0))
                    .expect("on the horizon"),
                1.0,
                response,
            )
        };
        let pair = HrirSet::new([(30.0, 0), (-30.0, 2)].map(measurement).into());
        Ok(Self {
            length_s: 0.04,
            is_equalised: true,
            pair: pair.map_err(|error| {
                FileError::malformed(last, format!("{error}; give measured responses"))
            })?,
        })
    }

    /// For each loudspeaker.
    pub(super) fn taps(&self, rate: SampleRate) -> [Ears<Vec<f32>>; 2] {
        let pair = self.pair.resampled(rate);
        let whole = [0, 1].map(|index| pair.measurements()[index].response.taps());
        let all = || whole.iter().flat_map(|ears| ears.as_ref());
        let threshold = all().map(|taps| peak(taps)).fold(0.0, f32::max) / 10.0;
        let onset = all()
            .filter_map(|taps| taps.iter().position(|x| x.abs() >= threshold))
            .min()
            .unwrap_or(0);
        let start = onset.saturating_sub(rate.samples(LEAD_S));
        let length = rate.samples(self.length_s).clamp(onset - start + 1, pair.length() - start);
        let cut = whole.map(|ears| {
            ears.as_ref().map(|taps| {
                let mut kept = taps[start..start + length].to_vec();
                fade(
                    &mut kept,
                    0,
                    if start + length < taps.len() {
                        rate.samples(FADE_S).min(length / 2)
                    } else {
                        0
                    },
                );
                kept
            })
        });
        if !self.is_equalised {
            return cut;
        }
        let filter = flattening_filter(&cut, rate);
        cut.map(|ears| ears.map(|taps| convolve(&taps, &filter)))
    }
}

/// With minimum phase. After it, unrelated channels reach each ear at their own level.
fn flattening_filter(responses: &[Ears<Vec<f32>>; 2], rate: SampleRate) -> Vec<f32> {
    let length = rate.samples(EQUALISER_S);
    let size = (4 * length.max(responses[0].left.len())).next_power_of_two();
    let mut powers = vec![0.0; size / 2 + 1];
    for taps in responses.iter().flat_map(Ears::as_ref) {
        powers
            .iter_mut()
            .zip(precise::forward(&precise::widened(taps), size))
            .for_each(|(power, x)| *power += x.norm_sqr() / 2.0);
    }
    let (powers, bin) = (precise::smoothed_powers(&powers, 3.0), |hz: f64| {
        (hz / f64::from(rate) * size as f64) as usize
    });
    let mut levels: Vec<_> = Band::series(3, [100.0, 10_000.0])
        .iter()
        .filter_map(|band| powers.get(bin(band.centre_hz())).copied())
        .collect();
    levels.sort_by(f64::total_cmp);
    // Boost counts from the median third octave.
    let floor = (levels[levels.len() / 2] * 10f64.powf(-MAX_BOOST_DB / 10.0)).max(1e-30);
    let mut taps = precise::narrowed(
        &precise::minimum_phase(
            &powers.iter().map(|power| power.max(floor).sqrt().recip()).collect::<Vec<_>>(),
        )[..length],
    );
    fade(&mut taps, 0, length / 4);
    taps
}
