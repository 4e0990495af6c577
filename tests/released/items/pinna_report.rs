// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_report::{Axis, BarChart, Block, ColourScale, Figure, HeatMap, Histograms, IntervalChart, LinePlot, Page, Player, ReportError, Row, ScatterPlot, Stroke, Svg};
use serde::{Serialize};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::ops::{Range};
use std::panic::{RefUnwindSafe, UnwindSafe};

implements!(Axis: AutoTraits + Clone + Debug);
const _: fn(&str) -> Axis = Axis::linear;
const _: fn(&str) -> Axis = Axis::logarithmic;
const _: fn(Axis, Range<f64>) -> Axis = Axis::spanning;
const _: fn(Axis, f64) -> Axis = Axis::ticks_every;

implements!(BarChart: AutoTraits + Clone + Debug);
const _: fn(&mut BarChart, &str, f64, usize) = BarChart::add;
const _: fn(&str) -> BarChart = BarChart::new;
const _: fn(&BarChart) -> Result<Svg, ReportError> = BarChart::svg;

const _: fn(String) -> Block = Block::Heading;
const _: fn(String) -> Block = Block::Paragraph;
const _: fn(String) -> Block = Block::Warning;
const _: fn(Vec<(String, String)>) -> Block = Block::Findings;
const _: fn(String) -> Block = Block::Code;
const _: fn(Vec<String>, Vec<Row>) -> Block = Block::Table;
const _: fn(Vec<Figure>) -> Block = Block::Figures;
const _: fn(Vec<Player>) -> Block = Block::Players;
const _: fn(String, Vec<Block>) -> Block = Block::Folded;
implements!(Block: AutoTraits + Clone + Debug + Serialize);

implements!(ColourScale: AutoTraits + Clone + Debug);
const _: fn(&str, f64) -> ColourScale = ColourScale::cyclic;
const _: fn(&str, Range<f64>) -> ColourScale = ColourScale::sequential;

implements!(Figure: AutoTraits + Clone + Debug + Serialize);
const _: fn(&str, Svg) -> Figure = Figure::new;

implements!(HeatMap: AutoTraits + Clone + Debug);
const _: fn(&str, Axis, Axis, ColourScale) -> HeatMap = HeatMap::new;
const _: fn(&HeatMap, &[Vec<f64>]) -> Result<Svg, ReportError> = HeatMap::svg;

implements!(Histograms: AutoTraits + Clone + Debug);
const _: fn(&mut Histograms, &str, &[f64]) = Histograms::add;
const _: fn(&str, Axis, Range<f64>) -> Histograms = Histograms::new;
const _: fn(&Histograms) -> Result<Svg, ReportError> = Histograms::svg;

implements!(IntervalChart: AutoTraits + Clone + Debug);
const _: fn(&mut IntervalChart, &str, f64, Option<[f64; 2]>) = IntervalChart::add;
const _: fn(&str, Axis) -> IntervalChart = IntervalChart::new;
const _: fn(&IntervalChart) -> Result<Svg, ReportError> = IntervalChart::svg;

implements!(LinePlot: AutoTraits + Clone + Debug);
const _: () = { fn check(a: &mut LinePlot, b: &str, c: Stroke, d: impl IntoIterator<Item = [f64; 2]>) { LinePlot::add(a, b, c, d) } };
const _: fn(&str, Axis, Axis) -> LinePlot = LinePlot::new;
const _: fn(&LinePlot) -> Result<Svg, ReportError> = LinePlot::svg;

implements!(Page: AutoTraits + Clone + Debug + Serialize);
const _: fn(&Page) -> Result<String, ReportError> = Page::html;
const _: fn(&str, &str) -> Page = Page::new;
const _: fn(&mut Page, &str, Vec<Block>) = Page::section;

implements!(Player: AutoTraits + Clone + Debug + Serialize);
const _: fn(&str, &[u8]) -> Player = Player::new;

implements!(ReportError: AutoTraits + Debug + Display + Error);

implements!(Row: AutoTraits + Clone + Debug + Serialize);
const _: fn(Row) -> Row = Row::muted;
const _: fn(&str, Vec<(String, bool)>) -> Row = Row::new;

implements!(ScatterPlot: AutoTraits + Clone + Debug);
const _: fn(&mut ScatterPlot, [f64; 2], f64) = ScatterPlot::dot;
const _: fn(&str, Axis, Axis, ColourScale) -> ScatterPlot = ScatterPlot::new;
const _: fn(&ScatterPlot) -> Result<Svg, ReportError> = ScatterPlot::svg;
const _: fn(&mut ScatterPlot, [f64; 2], f64) = ScatterPlot::triangle;

const _: fn(usize) -> Stroke = Stroke::Colour;
const _: Stroke = Stroke::Reference;
const _: Stroke = Stroke::Dots;
implements!(Stroke: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

implements!(Svg: AutoTraits + Clone + Debug);
const _: fn(&Svg) -> &str = Svg::as_str;
