//! The training stages that a config asks for.

use std::error::Error;

use pinna_family::{InvalidSetting, Settings, TrainingPlan};

use crate::catalogue::{Catalogue, LOSS_TABLE, RegisteredModel, check_unique};

/// A run uses these names for its other records and files.
const RESERVED_STAGES: [&str; 4] = ["data", "evaluation", "report", "sound"];
/// The curves use this name for the weighted sum.
const RESERVED_TERM: &str = "total";
const MAX_STEPS: usize = 10_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    /// Its family's place in the registry.
    pub family: usize,
    pub plan: TrainingPlan,
}

/// Asks every family, so that each checks its keys whether it is used or not.
pub(super) fn plan(
    catalogue: &Catalogue,
    settings: &Settings,
    models: &[RegisteredModel],
) -> Result<Vec<Stage>, Box<dyn Error>> {
    let mut stages = Vec::new();
    for (index, family) in catalogue.registry.families().iter().enumerate() {
        let own = models.iter().filter(|model| model.family == index);
        let names: Vec<_> = own.map(|model| model.info.name).collect();
        let plans = family.plan(settings, &names)?;
        if !names.is_empty() {
            stages.extend(plans.into_iter().map(|plan| Stage { family: index, plan }));
        }
    }
    add_registered_terms(catalogue, settings, &mut stages)?;
    check_plans(&stages)?;
    check_from_scratch(settings, &stages)?;
    Ok(stages)
}

fn add_registered_terms(
    catalogue: &Catalogue,
    settings: &Settings,
    stages: &mut [Stage],
) -> Result<(), InvalidSetting> {
    for term in catalogue.registry.loss_terms() {
        let key = format!("{LOSS_TABLE}.{}", term.name());
        let weight = settings.get_within(&key, 0.0, 1e30)?;
        if weight == 0.0 {
            continue;
        }
        if !stages.iter().any(|stage| term.applies_to(stage.plan.stage)) {
            let problem = "is set, but that term applies to no stage of these models; set it to 0";
            return Err(InvalidSetting::new(&key, problem));
        }
        for Stage { plan, .. } in stages.iter_mut() {
            if term.applies_to(plan.stage) {
                *plan = plan.clone().with_registered_term(term.clone(), weight);
            }
        }
    }
    Ok(())
}

fn check_plans(stages: &[Stage]) -> Result<(), String> {
    let names = stages.iter().map(|stage| stage.plan.stage);
    check_unique("stage", RESERVED_STAGES.into_iter().chain(names), "-")?;
    for Stage { plan, .. } in stages {
        let terms = plan.terms.iter().map(|term| term.name);
        check_unique("loss term", [RESERVED_TERM].into_iter().chain(terms), "_")?;
        let problem = if plan.terms.is_empty() {
            "has no loss term; add one to its plan".into()
        } else if !(1..=MAX_STEPS).contains(&plan.steps) {
            format!("has {} steps; give it from 1 to {MAX_STEPS}", plan.steps)
        } else if plan.batch == 0 || plan.devices == 0 {
            "has an empty batch or no device; give it at least one of each".into()
        } else {
            continue;
        };
        return Err(format!("the stage `{}` {problem}", plan.stage));
    }
    Ok(())
}

fn check_from_scratch(settings: &Settings, stages: &[Stage]) -> Result<(), InvalidSetting> {
    const KEY: &str = "training.from_scratch";
    let known: Vec<_> = stages.iter().map(|stage| stage.plan.stage).collect();
    let wanted: Vec<String> = settings.get(KEY)?;
    match wanted.iter().find(|name| !known.contains(&name.as_str())) {
        None => Ok(()),
        Some(name) => Err(InvalidSetting::new(
            KEY,
            format!(
                "has `{name}`, which is no stage of this run; choose from {}",
                known.join(", ")
            ),
        )),
    }
}
