use pinna_dsp::{delayed, peak};
use pinna_hrtf::{Fault, Finding, HrirSet, SofaFile, response_lsd_db};

use crate::altered;

/// KEMAR's own hole aside.
fn findings(set: &HrirSet) -> Vec<Finding> {
    set.diagnose(Some(&SofaFile::kemar()))
        .into_iter()
        .filter(|finding| !matches!(finding, Finding::Hole(..)))
        .collect()
}

#[test]
fn kemar_has_one_hole_which_can_be_filled() {
    let set = HrirSet::kemar();
    let [Finding::Hole(centre, radius)] = set.diagnose(Some(&SofaFile::kemar()))[..] else {
        panic!()
    };
    assert_eq!((centre.elevation().0, radius.0), (-90.0, 50.0));
    let filled = set.with_holes_filled();
    assert_eq!(
        (filled.diagnose(None), &filled.measurements()[..710]),
        (Vec::new(), set.measurements())
    );
}

#[test]
fn reversed_sides_are_found_and_repaired() {
    let mirrored = HrirSet::kemar().with_mirrored_azimuths();
    assert_eq!(findings(&mirrored), [Finding::MirroredAzimuth]);
    assert_eq!(mirrored.with_mirrored_azimuths(), HrirSet::kemar());
    assert_eq!(findings(&mirrored.with_swapped_ears()), []);
}

#[test]
fn clipped_late_and_silent_responses_are_found_and_replaced() {
    let kemar = HrirSet::kemar();
    let clipped = altered(&kemar, 100, |taps| {
        taps.iter().map(|x| x.clamp(-0.4 * peak(taps), 0.4 * peak(taps))).collect()
    });
    let set =
        altered(&altered(&clipped, 200, |taps| delayed(taps, 80.0, 512)), 300, |_| vec![0.0; 512]);
    let expected = [(Fault::Silent, 300), (Fault::Clipped, 100), (Fault::Late, 200)];
    assert_eq!(findings(&set), expected.map(|(fault, index)| Finding::Faulty(fault, vec![index])));
    let repaired = set.with_faults_replaced().unwrap();
    assert_eq!(findings(&repaired), []);
    for (index, (found, truth)) in
        repaired.measurements().iter().zip(kemar.measurements()).enumerate()
    {
        assert_eq!(found == truth, ![100, 200, 300].contains(&index));
        assert!(response_lsd_db(&truth.response, &found.response).unwrap() < 3.5);
    }
}

#[test]
fn repeats_and_a_long_lead_are_found_and_removed() {
    let repeated = HrirSet::kemar().subset(&[260, 278, 260]).unwrap();
    assert_eq!(findings(&repeated), [Finding::Repeats(1)]);
    assert_eq!(repeated.without_repeats().measurements(), &repeated.measurements()[..2]);
    let late =
        altered(&HrirSet::kemar().subset(&[260]).unwrap(), 0, |taps| delayed(taps, 1000.0, 1512));
    assert!(
        matches!(findings(&late)[..], [Finding::LongLead(seconds)] if (0.0227..0.024).contains(&seconds))
    );
    assert_eq!(findings(&late.with_lead_trimmed()), []);
}
