//! Plots and pages, from awkward data and text.

use pinna_report::*;

#[test]
fn markup_stays_text_everywhere() {
    let text = "<script>\"x\"&</script>";
    let mut plot = LinePlot::new(text, Axis::linear(text), Axis::linear(text));
    plot.add(text, Stroke::Reference, [[0.0, 0.0], [1.0, 1.0]]);
    let inner = vec![
        Block::Heading(text.into()),
        Block::Paragraph(text.into()),
        Block::Warning(text.into()),
        Block::Code(text.into()),
        Block::Findings(vec![(text.into(), text.into())]),
        Block::Table(vec![text.into()], vec![Row::new(text, vec![(text.into(), true)])]),
        Block::Figures(vec![Figure::new(text, plot.svg().unwrap())]),
        Block::Players(vec![Player::new(text, b"RIFF")]),
    ];
    let mut page = Page::new(text, text);
    page.section(text, vec![Block::Folded(text.into(), inner)]);
    let html = page.html().unwrap();
    assert!(!html.contains("<script") && !html.contains("\"x\""));
    assert!(
        html.contains("&lt;script&gt;")
            && html.contains("<svg")
            && html.contains("base64,UklGRg==")
    );
}

#[test]
fn empty_flat_extreme_and_non_finite_data_can_be_drawn() {
    for values in [
        &[][..],
        &[3.0],
        &[2.0, 2.0],
        &[0.0, -1.0],
        &[1e-30, 1e30],
        &[f64::NAN, f64::INFINITY, 1.0],
    ] {
        let mut lines = LinePlot::new("lines", Axis::linear("x"), Axis::logarithmic("y"));
        lines.add("series", Stroke::Colour(9), values.iter().map(|&value| [value, value]));
        let mut dots = ScatterPlot::new(
            "dots",
            Axis::linear("x"),
            Axis::linear("y"),
            ColourScale::cyclic("angle", 0.0),
        );
        values.iter().for_each(|&value| dots.dot([value, value], value));
        let dots = dots.svg().unwrap();
        assert_eq!(
            dots.as_str().matches("<circle").count(),
            values.iter().filter(|x| x.is_finite()).count()
        );
        assert!(!lines.svg().unwrap().as_str().contains("NaN") && !dots.as_str().contains("NaN"));
    }
}
