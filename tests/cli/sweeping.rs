use std::process::Stdio;

use crate::support::*;

const QUICK: &str = "--set models=filter --set training.filter_steps=20";

#[test]
fn a_sweep_is_its_runs_and_their_statistics() {
    let folder = scratch_with_tiny_config("sweep");
    let call = format!("sweep tiny.toml {QUICK} --grid filter.latent=2,8");
    succeed(&folder, &format!("{call} --seeds 1"));
    let first = contents(&folder.join("sweeps/tiny/filter.latent-2_seed-1"));
    let found = printed_json(&folder, &format!("{call} --seeds 1-3"));
    assert!(contents(&folder.join("sweeps/tiny/filter.latent-2_seed-1")) == first);

    let metrics =
        |seed| json(&folder.join(format!("sweeps/tiny/filter.latent-2_seed-{seed}/metrics.json")));
    assert_eq!(
        metrics(3),
        printed_json(&folder, &format!("run tiny.toml {QUICK} --set filter.latent=2 --set seed=3"))
    );
    let values =
        [1, 2, 3].map(|seed| metrics(seed)["models"]["filter"]["test"]["lsd_db"].as_f64().unwrap());
    let mean = values.iter().sum::<f64>() / 3.0;
    // Student's t for two degrees of freedom, from its table.
    let half = 4.302_653 * (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
    let table = std::fs::read_to_string(folder.join("sweeps/tiny/comparison.csv")).unwrap();
    let row = table
        .lines()
        .find_map(|line| line.strip_prefix("1,2,filter,model,test,lsd_db,3,"))
        .unwrap();
    let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!(
        half > 0.0
            && (cells[0] - mean).abs() < 1e-9
            && (cells[3] - mean - half).abs() < 1e-5 * half
    );
    assert_eq!(found["comparison"]["groups"][1]["label"], "filter.latent=8");

    let (printed, warning) = succeed(&folder, "compare sweeps/tiny runs/tiny --csv");
    assert!(printed == table && warning.contains("runs/tiny is left out"), "{warning}");
    fail(
        &folder,
        &format!("{call} --seeds 1 --set filter.beta=1"),
        1,
        &["`filter.beta` was 0.05, now 1"],
    );
    fail(&folder, "compare runs/tiny -o runs/tiny/clips.csv", 1, &["never overwritten"]);
}

#[test]
fn a_killed_sweep_carries_on_and_a_failed_run_does_not_stop_the_others() {
    let folder = scratch_with_tiny_config("killed sweep");
    let grid = "\n[sweep]\nseeds = [4]\nfilter.learning_rate = [1e-3, 1e30, 2e-3]\n";
    std::fs::write(folder.join("grid.toml"), include_str!("tiny.toml").to_string() + grid).unwrap();
    fail(&folder, "run grid.toml", 1, &["[sweep]", "pinna sweep"]);
    let call = "sweep grid.toml --set models=filter --set training.filter_steps=1500 --json";
    let mut first = pinna(&folder, call).stderr(Stdio::null()).spawn().unwrap();
    let run = folder.join("sweeps/grid/filter.learning_rate-0.001_seed-4");
    while !run.join("checkpoints/filter.safetensors").exists() {
        assert!(first.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    first.kill().unwrap();
    first.wait().unwrap();

    let lock = std::fs::File::open(folder.join("sweeps/grid/.lock")).unwrap();
    lock.lock().unwrap();
    fail(&folder, call, 1, &["another process"]);
    lock.unlock().unwrap();
    let states =
        |found: serde_json::Value| [0, 1, 2].map(|run| found["runs"][run]["state"].clone());
    assert_eq!(
        states(printed_json(&folder, &call.replace("--json", "--status"))),
        ["begun", "not begun", "not begun"]
    );
    let output = pinna(&folder, call).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(
        states(serde_json::from_slice(&output.stdout).unwrap()),
        ["finished", "failed", "finished"]
    );
    assert!(json(&run.join("manifest.json"))["resumed_from_step"].is_number());
    assert!(succeed(&run, "reproduce .").0.contains("are identical"));
}

#[test]
fn a_bad_grid_is_refused_before_anything_is_written() {
    let folder = scratch("bad grids");
    for (flags, code, word) in [
        ("", 1, "nothing to vary"),
        ("--grid model.latnt=1,2", 1, "`model.latent`"),
        ("--grid model.latent=4,0", 1, "model.latent = 0"),
        ("--grid training.beta=1,1.0", 1, "twice"),
        ("--grid data.hrtf=builtin:kemar,gone.sofa", 1, "gone.sofa"),
        ("--seeds 1-9000 --grid model.latent=2,4", 1, "18000 runs"),
        ("--seeds 5-1", 2, "1-10"),
        ("--seeds 1 --no-wait", 2, "--executor slurm"),
        ("--seeds 1 --executor slurm --sbatch script.sh", 2, "long option"),
    ] {
        fail(&folder, &format!("sweep smoke {flags}"), code, &[word]);
        assert!(!folder.join("sweeps").exists(), "{flags}");
    }
}

#[test]
fn names_that_look_like_formulas_or_markup_stay_text() {
    let folder = scratch_with_tiny_config("odd names");
    write_mono(&folder.join("=1+1.wav"), 16_000, white_noise(4000));
    write_mono(&folder.join("<script>.wav"), 16_000, white_noise(3000));
    succeed(
        &folder,
        &format!("sweep tiny.toml {QUICK} --grid data.source==1+1.wav,<script>.wav --out <b>"),
    );
    succeed(&folder, "compare <b> -o all.csv -o all.html");
    let [table, page] =
        ["all.csv", "all.html"].map(|name| std::fs::read_to_string(folder.join(name)).unwrap());
    assert!(table.contains("\n1,'=1+1.wav,") && !table.contains(",="));
    assert!(
        page.contains("&lt;script&gt;.wav")
            && !page.contains("<script>")
            && page.contains("1: &lt;b&gt;")
    );
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_and_flags() {
    let folder = scratch("completions");
    std::fs::write(folder.join("script"), succeed(&folder, "completions bash").0).unwrap();
    let typing = "source ./script; COMP_WORDS=(pinna sweep --exe); COMP_CWORD=2; _pinna pinna --exe sweep; echo $COMPREPLY";
    let output = std::process::Command::new("bash")
        .current_dir(folder)
        .args(["-c", typing])
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--executor\n");
}
