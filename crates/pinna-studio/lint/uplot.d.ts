// The page loads uPlot as a plain script, and uPlot's own types declare that global.
import UPlot from "uplot";

declare global {
  type Plot = UPlot;
  type PlotOptions = UPlot.Options;
  type PlotData = UPlot.AlignedData;
}
