use std::path::PathBuf;

use pinna_files::FileError;
use pinna_hrtf::{Domain, Listener, Ranked};
use pinna_lab::Progress;
use pinna_report::BarChart;
use serde_json::json;

use super::{errors_json, figure, localise};
use crate::flags::open_sofa;
use crate::output::{Format, Outcome};

const BAR_LETTERS: f64 = 12.0;

/// Rank the interpolation methods by how well they predict left-out directions
#[derive(clap::Args)]
pub struct Arguments {
    /// The set
    sofa: PathBuf,
    /// Also draw the ranking in this file
    #[arg(short = 'o', long, value_name = "SVG")]
    plot: Option<PathBuf>,
}

pub fn execute(
    Arguments { sofa, plot }: Arguments,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    plot.iter().try_for_each(|plot| pinna_files::check_output(plot, &[&sofa]))?;
    let set = open_sofa(Some(&sofa))?.set()?;
    progress.note("Leaving out a tenth of the directions, and predicting them with each method.");
    let too_few = || {
        FileError::unsupported(
            &sofa,
            "it has under four distinct positions, so none can be left out; use a denser set",
        )
    };
    let ranking = set.rank_interpolations().ok_or_else(too_few)?;

    let name = |entry: &Ranked| {
        entry.domain.map_or(entry.method.name().into(), |domain| {
            format!("{}, {}", entry.method.name(), domain.name())
        })
    };
    if let Some(path) = &plot {
        let mut chart = BarChart::new("LSD at left-out directions (dB); lower is better");
        for entry in &ranking {
            let colour = Domain::ALL.iter().rev().position(|&domain| Some(domain) == entry.domain);
            chart.add(&name(entry), entry.errors.lsd_db, colour.unwrap_or(Domain::ALL.len()));
        }
        pinna_files::write_atomically(path, chart.svg()?.as_str().as_bytes())?;
    }

    let worst = ranking[ranking.len() - 1].errors.lsd_db.max(f64::MIN_POSITIVE);
    let mut lines = vec![format!(
        "{:<30} ITD error (µs)  ILD error (dB)  Heard error (°)  LSD (dB)",
        "Method, domain"
    )];
    lines.extend(ranking.iter().map(|entry| {
        let (errors, bar) = (
            entry.errors,
            "█".repeat((BAR_LETTERS * entry.errors.lsd_db / worst).round() as usize),
        );
        format!(
            "{:<30} {:>14}  {:>14}  {:>15}  {:>8.2} {bar}",
            name(entry),
            figure(errors.itd_error_us, 1),
            figure(errors.ild_error_db, 2),
            figure(entry.localisation.map(|heard| heard.angle_error_deg), 1),
            errors.lsd_db
        )
    }));
    let best = ranking[0];
    let domain =
        best.domain.map(|domain| format!(" --domain {}", domain.name())).unwrap_or_default();
    lines.push(format!(
        "\nThe lowest LSD for this set comes from --method {}{domain}",
        best.method.name()
    ));
    let mut unheard = String::new();
    if ranking.iter().any(|entry| entry.localisation.is_none()) {
        let cause = Listener::new(&set)
            .map_or_else(|cause| cause.to_string(), |_| "a prediction has a silent ear".into());
        unheard = format!("a simulated listener cannot use this set, as {cause}");
        lines.push(format!("n/a: {unheard}."));
    } else {
        lines.push("The heard error is a simulated listener's; see `pinna hrtf localise`.".into());
    }
    if Domain::best_for(&set) != Domain::default() {
        lines.push("These responses hold a room. LSD cannot see that the magnitude domain destroys its reverberation.".into());
    }
    let row = |entry: &Ranked| {
        let mut row = errors_json(&entry.errors);
        (row["method"], row["domain"]) =
            (entry.method.name().into(), entry.domain.map_or("none", Domain::name).into());
        row["localisation"] = entry
            .localisation
            .as_ref()
            .map_or(localise::null_json(&unheard), localise::errors_json);
        row
    };
    format.choose(json!({"ranking": ranking.iter().map(row).collect::<Vec<_>>()}), lines.join("\n"))
}
