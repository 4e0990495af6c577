//! Stages, keys and stored files.

use std::sync::Arc;

use pinna_family::{Baseline, Context, Family, FamilyError, Quiet};
use pinna_learn::{ConvolutionalFamily, MeanClip};

use super::{prepared, settings, train};

#[test]
fn a_plan_has_the_stages_that_its_models_start_from() {
    for (models, from_scratch, expected) in [
        (&[][..], "", ""),
        (&["mono"], "", "mono"),
        (&["stereo"], "", "mono parallel-left parallel-right stereo"),
        (&["stereo"], "'stereo'", "stereo"),
        (&["mono", "stereo"], "'stereo'", "mono stereo"),
        (&["parallel"], "'parallel-left'", "mono parallel-left parallel-right"),
        (&["parallel"], "'parallel-left', 'parallel-right'", "parallel-left parallel-right"),
    ] {
        let settings = settings(&format!("training.from_scratch = [{from_scratch}]"));
        let plans = ConvolutionalFamily.plan(&settings, models).unwrap();
        assert_eq!(plans.iter().map(|plan| plan.stage).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn a_key_that_cannot_work_is_refused_even_without_models() {
    for (changes, expected) in [
        ("model.log_variance_range = [1.0, 0.0]", "give a lower and an upper bound"),
        ("representation.frames_per_bin = [1.0]", "`representation.frames_per_bin`"),
        ("representation.regularisation = -1.0", "`representation.regularisation`"),
        ("representation.pooling = 'max'", "expected `time` or `none`"),
        ("representation.frames = 4", "these kernels and strides need at least 12"),
        ("training.stereo_steps = 0", "`training.stereo_steps` is 0"),
        ("training.devices = 2\nmodel.normalisation = 'batch'", "depend on the split"),
    ] {
        let error = ConvolutionalFamily.plan(&settings(changes), &[]).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn each_finer_key_changes_the_result() {
    let result = |changes: &str| {
        let context = prepared(changes);
        let model = ConvolutionalFamily.model(&context, "stereo", &train(&context)).unwrap();
        let corpus = context.corpus().unwrap();
        let request = pinna_family::ClipRequest::new(corpus.grid().dry(), corpus.clip_samples());
        // So remote a vector meets the margins.
        [1.0, 1e4].map(|value| model.decode_clip(&[value; 6], &request).unwrap())
    };
    let usual = result("");
    for changes in [
        "representation.gain_margin_db = 1.0",
        "representation.delay_margin_s = 0.0",
        "representation.noise_margin_db = 10.0",
        "representation.best_snr_db = 40.0",
        "representation.least_weight = 0.3",
        "representation.frames_per_bin = [0.25, 1.0]",
        "representation.regularisation = 100.0",
        "model.log_variance_range = [0.0, 1.0]",
        "model.initial_log_variance = 0.0",
        "model.initial_decoder_bias = 0.0",
        "model.initial_roughness = 1.0",
        "model.initial_log_variance_gain = 1.0",
        "model.initial_expansion_gain = 1.0",
        "model.initial_output_gain = 1.0",
        "training.from_scratch = ['stereo']",
    ] {
        assert!(result(changes) != usual, "{changes}");
    }
    let polar = "[representation]\nkind = 'polar'\nphase = 'griffin-lim'\n";
    assert!(result(polar) != result(&format!("{polar}griffin_lim_iterations = 1")));
}

#[test]
fn a_stored_model_decodes_without_the_data() {
    let changes = "representation.gain_margin_db = 1.0";
    let context = prepared(changes);
    let weights = train(&context);
    let folder = tempfile::tempdir().unwrap();
    context.store(folder.path()).unwrap();
    let no_data = || Err(FamilyError::Other("the data were read".into()));
    let stored = Context::new(Arc::default(), settings(changes), Default::default(), no_data)
        .stored_in(folder.path());
    let [fresh, stored] = [&context, &stored].map(|context| {
        let model = ConvolutionalFamily.model(context, "parallel", &weights).unwrap();
        model.decode_filter(&[100.0; 12]).unwrap()
    });
    assert_eq!(fresh, stored);
}

#[test]
fn a_narrow_sound_is_warned_of_once() {
    let context = prepared("data.sample_rate = 16000");
    MeanClip.prepare(&context, &Quiet).unwrap();
    assert!(matches!(&context.warnings()[..], [warning] if warning.contains("sixth octaves")));
}
