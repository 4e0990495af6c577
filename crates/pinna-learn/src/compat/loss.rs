/// The two terms of one step's loss, each a mean over the batch. The loss is `error + β·kl`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// Squared error summed over an example; for the subject model, its RMS in dB.
    pub error: f32,
    /// KL divergence from N(0, I) in nats, summed over the latent dimensions.
    pub kl: f32,
}
