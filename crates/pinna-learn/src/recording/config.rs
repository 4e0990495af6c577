//! The `[recording]` and `[simulation]` tables.

use pinna_family::{InvalidSetting, KL_TERM, OptimiserKind, Settings, TrainingPlan};

use super::NAME;
use super::network::Sizes;
use super::objective::{DECODER_TERM, DIRECTION_TERM, RESPONSE_TERM};

pub(super) const DEFAULTS: &str = include_str!("defaults.toml");

#[derive(Clone, Copy, Debug)]
pub(super) struct RecordingConfig {
    pub sizes: Sizes,
    /// The width of the peak that the belief is trained towards.
    pub label_deviation_deg: f64,
    /// The trained model's logits are divided by this.
    pub temperature: f32,
    pub discriminant_examples: usize,
    /// For each condition.
    pub scored_clips: usize,
    pub simulation: SimulationConfig,
}

/// How training examples vary. A deviation without a unit is that of a natural logarithm.
#[derive(Clone, Copy, Debug)]
pub(super) struct SimulationConfig {
    pub synthetic_share: f32,
    pub pitch_deviation: f32,
    pub colour_deviation_db: f32,
    pub size_deviation: f32,
    pub ear_size_deviation: f32,
    pub itd_deviation: f32,
    pub ripple_db: f32,
    pub rig_ripple_db: f32,
    pub shadow_deviation_db: f32,
    pub torsoless_share: f32,
    pub microphone_db: f32,
    pub snr_db: [f32; 2],
    pub room_share: f32,
    pub direct_to_reverberant_db: [f32; 2],
    pub ear_height_share: f32,
    pub frontal_share: f32,
    pub band_limited_share: f32,
    pub band_limit_hz: [f32; 2],
    pub short_share: f32,
    pub sourceless_share: f32,
}

impl RecordingConfig {
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let count =
            |name: &str, low, high| settings.get_within(&format!("{NAME}.{name}"), low, high);
        let latent: usize = count("latent", 2, 256)?;
        if !latent.is_multiple_of(2) {
            let problem = format!("is {latent}; it must be even, as each ear has half of it");
            return Err(InvalidSetting::new("recording.latent", problem));
        }
        Ok(Self {
            sizes: Sizes {
                hidden: count("hidden", 1, 4096)?,
                blocks: count("blocks", 0, 32)?,
                latent,
                decoder_hidden: count("decoder_hidden", 1, 4096)?,
            },
            label_deviation_deg: settings.get_within("recording.label_deviation_deg", 2.0, 45.0)?,
            temperature: settings.get_within("recording.temperature", 0.1, 10.0)?,
            discriminant_examples: count("discriminant_examples", 100, 10_000_000)?,
            scored_clips: count("scored_clips", 4, 100_000)?,
            simulation: SimulationConfig::read(settings)?,
        })
    }

    /// It always takes AdamW, as the other models' L2 penalty would be too weak to matter here.
    pub fn plan(settings: &Settings) -> Result<TrainingPlan, InvalidSetting> {
        let steps = settings.get_within("training.recording_steps", 1, 10_000_000)?;
        let weight = |name: &str| settings.get_within(&format!("{NAME}.{name}"), 0.0, 1e6);
        let mut plan = TrainingPlan::for_vae(NAME, steps, weight("beta")?, settings)?;
        plan.terms.retain(|term| term.name == KL_TERM);
        plan.batch = settings.get_within("recording.batch", 1, 4096)?;
        plan.optimiser.kind = OptimiserKind::AdamW;
        plan.optimiser.learning_rate =
            settings.get_within("recording.learning_rate", 1e-9, 10.0)?;
        plan.optimiser.weight_decay = settings.get_within("recording.weight_decay", 0.0, 10.0)?;
        plan.largest_tensor_bytes = Self::read(settings)?.sizes.largest_tensor_bytes(plan.batch);
        Ok(plan
            .with_term(DIRECTION_TERM, 1.0)
            .with_term(DECODER_TERM, weight("decoder_weight")?)
            .with_term(RESPONSE_TERM, weight("response_weight")?))
    }
}

impl SimulationConfig {
    fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let up_to =
            |name: &str, most| settings.get_within(&format!("simulation.{name}"), 0.0, most);
        let range = |name: &str, low, high| {
            crate::keys::get_range(settings, &format!("simulation.{name}"), low, high)
        };
        Ok(Self {
            synthetic_share: up_to("synthetic_share", 1.0)?,
            pitch_deviation: up_to("pitch_deviation", 1.0)?,
            colour_deviation_db: up_to("colour_deviation_db", 20.0)?,
            size_deviation: up_to("size_deviation", 0.2)?,
            ear_size_deviation: up_to("ear_size_deviation", 0.2)?,
            itd_deviation: up_to("itd_deviation", 0.2)?,
            ripple_db: up_to("ripple_db", 10.0)?,
            rig_ripple_db: up_to("rig_ripple_db", 10.0)?,
            shadow_deviation_db: up_to("shadow_deviation_db", 10.0)?,
            torsoless_share: up_to("torsoless_share", 1.0)?,
            microphone_db: up_to("microphone_db", 10.0)?,
            snr_db: range("snr_db", -20.0, 120.0)?,
            room_share: up_to("room_share", 1.0)?,
            direct_to_reverberant_db: range("direct_to_reverberant_db", -30.0, 60.0)?,
            ear_height_share: up_to("ear_height_share", 1.0)?,
            frontal_share: up_to("frontal_share", 1.0)?,
            band_limited_share: up_to("band_limited_share", 1.0)?,
            band_limit_hz: range("band_limit_hz", 500.0, 24_000.0)?,
            short_share: up_to("short_share", 1.0)?,
            sourceless_share: up_to("sourceless_share", 0.5)?,
        })
    }
}
