use pinna_dsp::{Filter, FilterKind};
use pinna_measure::*;

use crate::*;

#[test]
fn means_are_of_power_and_the_mask_falls_in_the_treble() {
    let level = |db: f64| LevelCurve::through(&[[20.0, db], [20_000.0, db]]);
    near(LevelCurve::mean(&[level(0.0), level(6.0)]).mid_level_db().unwrap(), 3.963, 0.001);
    [(4000.0, -4.0), (8000.0, -5.0), (16_000.0, -6.0)]
        .into_iter()
        .for_each(|(hz, db)| near(Mask::default().limits_db(hz)[0], db, 1e-9));
    let steps = LevelCurve::through(&[
        [20.0, 5.0],
        [88.0, 5.0],
        [89.0, 0.0],
        [14_000.0, 0.0],
        [14_100.0, -10.0],
        [20_000.0, -10.0],
    ]);
    let found: Vec<_> = Mask::default()
        .check(&steps)
        .iter()
        .map(|excess| (excess.range_hz, excess.excess_db.round()))
        .collect();
    assert_eq!(found, [([50.0, 80.0], 2.0), ([16_000.0; 2], -4.0)]);
}

#[test]
fn a_deep_dip_gets_no_more_than_the_allowed_boost() {
    let mut fitter = Fitter::new(RATE);
    fitter.max_boost_db = 4.0;
    let fit = fitter
        .fit(&LevelCurve::flat().equalised(
            0.0,
            &[Filter::new(FilterKind::Peak, 800.0, -25.0, 1.0)],
            RATE,
        ))
        .unwrap();
    let mut impulse = [vec![1.0], vec![0.0; 47_999]].concat();
    fit.filters.iter().for_each(|filter| filter.biquad(RATE).apply(&mut impulse));
    assert!(
        (3.5..=4.01)
            .contains(&gains_db(&impulse, [1.0, 23_999.0], RATE).into_iter().fold(0.0, f64::max))
    );
    assert_eq!(fitter.fit(&LevelCurve::flat()).unwrap().filters, []);
}

#[test]
fn text_curves_are_read_however_they_were_saved() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |text: &str| {
        std::fs::write(file.path(), text).map(|()| LevelCurve::read(file.path())).unwrap()
    };
    let ideal = LevelCurve::through(&[[100.0, 70.5], [2500.0, 80.0]]);
    for text in [
        "frequency,raw\n100,70.5\n2500,80",
        "100\t70.5\n2500\t80\n",
        "* Measurement data by REW V5.20\n* Freq(Hz) SPL(dB) Phase(degrees)\n100.000000 70.500 12.1\n2500.0 80 -3\n",
        "* Freq(Hz), SPL(dB), Phase(degrees)\r\n100, 70.5, 0\r\n2500, 80, 0\r\n",
        "Seat 1\n\nLevel (dB);Frequency (kHz)\n80;2,5\n;\n70,5;0,1\n",
        "100,0 70,5\n2500,0 80,0",
        "Row,Frequency,Phase,Level\n1,100,0,70.5\n2,2500,0,80",
    ] {
        assert_eq!(format!("{:?}", read(text).unwrap()), format!("{ideal:?}"), "{text}");
    }
    assert!(read("Hz,dB\n100,1\n300,x").unwrap_err().to_string().contains("line 3: db is `x`"));
}
