//! Pinna's command line, with a model, a loss term and a metric of our own.

mod cvae;
mod family;
mod ild;

fn main() -> std::process::ExitCode {
    let registry = pinna::built_in_registry()
        .with_family(family::CvaeFamily)
        .with_loss_term(ild::IldLoss)
        .with_metric(ild::BandIldError);
    pinna::main(registry)
}
