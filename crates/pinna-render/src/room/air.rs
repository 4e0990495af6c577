//! Absorption by the air (ISO 9613-1), at 20 °C, 50 % humidity and sea level.

const KELVIN: f64 = 293.15;
const HUMIDITY_PERCENT: f64 = 50.0;
const TRIPLE_POINT_K: f64 = 273.16;

/// How fast a tone's amplitude falls, in nepers per metre. The standard's reference temperature and
/// pressure are these, so its ratios to them drop out.
pub(super) fn nepers_per_m(hz: f64) -> f64 {
    let saturation = 10f64.powf(4.6151 - 6.8346 * (TRIPLE_POINT_K / KELVIN).powf(1.261));
    let vapour_percent = HUMIDITY_PERCENT * saturation;
    let oxygen_hz =
        24.0 + 40_400.0 * vapour_percent * (0.02 + vapour_percent) / (0.391 + vapour_percent);
    let nitrogen_hz = 9.0 + 280.0 * vapour_percent;
    let relaxation = |strength: f64, energy_k: f64, at_hz: f64| {
        strength * (-energy_k / KELVIN).exp() / (at_hz + hz * hz / at_hz)
    };
    let oxygen = relaxation(0.01275, 2239.1, oxygen_hz);
    let nitrogen = relaxation(0.1068, 3352.0, nitrogen_hz);
    hz * hz * (1.84e-11 + oxygen + nitrogen)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_gives_the_table_of_the_standard() {
        for (hz, db_per_km) in [(125.9, 0.445), (1000.0, 4.66), (3981.0, 29.4), (7943.0, 104.0)] {
            let found = 8686.0 * super::nepers_per_m(hz);
            assert!((found / db_per_km - 1.0).abs() < 0.01, "{hz} Hz: {found}");
        }
    }
}
