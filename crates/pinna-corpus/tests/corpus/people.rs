//! Folders of people, for models of whole sets.

use pinna_corpus::{CorpusError, Measurements, Part, People};
use tempfile::tempdir;

use crate::fixtures::*;

#[test]
fn validation_changes_no_test_person_and_manikins_are_trained_on() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    for person in 0..10 {
        write(root, &format!("p_{person}.sofa"), "The sets are not read.");
    }
    write(root, "runs/earlier/inputs/subjects/p_0.sofa", "");
    write(root, "anthropometry.csv", "subject,is_kemar,x1\n0,1,15\n1,0,14\n2,1,16\n");
    for seed in 0..8 {
        let mut config = config(|data| data.subjects = root.into());
        config.seed = seed;
        let (plain, inputs) = People::load(&config).unwrap();
        assert_eq!((inputs.subjects.len(), inputs.passed_over.len()), (11, 0));
        assert_eq!(plain.summary(), "Training on 9 people, with 1 held out.");

        config.data.validation_fraction = 0.2;
        let (both, _) = People::load(&config).unwrap();
        assert_eq!(both.split().held_out, plain.split().held_out);
        assert!([0, 2].iter().all(|manikin| both.split().train.contains(manikin)));

        config.data.score_on = Part::Validation;
        let (tuning, _) = People::load(&config).unwrap();
        assert_eq!(tuning.split().held_out, both.split().validation);
        assert_eq!(tuning.split().validation, both.split().validation);

        let mut split = tuning.split().clone();
        assert_eq!(People::restore(&config, split.clone()).unwrap().split(), &split);
        split.train.push(10);
        assert!(matches!(People::restore(&config, split), Err(CorpusError::Setting(_))));

        let width = |value| Measurements::Values(vec![("head width".into(), value)]);
        assert_eq!(plain.body().unwrap().resolve(&width(15.5)).unwrap(), [(1, 15.5)]);
        assert!(plain.body().unwrap().resolve(&width(155.0)).is_err());
    }
}

#[test]
fn subfolders_bring_their_own_tables_and_can_be_held_out_whole() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    for person in 0..5 {
        write(root, &format!("north/p_{person}.sofa"), "");
        write(root, &format!("south/deep/p_{person}.sofa"), "");
    }
    write(root, "north/anthropometry.csv", "subject,x1\n0,15\n");
    write(root, "south/Anthropometry.CSV", "subject,x2,x1\n0,20,17\n");
    let mut config = config(|data| data.subjects = root.into());
    config.data.test_databases = vec!["south".into()];
    let (people, inputs) = People::load(&config).unwrap();
    assert_eq!(inputs.subjects.len(), 12);
    assert_eq!([people.subfolder(0), people.subfolder(5)], ["north", "south"]);
    assert!((5..10).all(|person| people.split().held_out.contains(&person)));
    let body = people.body().unwrap();
    assert_eq!(
        [body.of_person(0), body.of_person(5)],
        [vec![(0, 15.0)], vec![(0, 17.0), (1, 20.0)]]
    );
}
