//! Named surfaces and rooms.

/// Typical shares of the energy that is absorbed, from 125 Hz to 4 kHz (Egan 1988).
pub(super) const MATERIALS: [(&str, [f64; 6]); 9] = [
    ("concrete", [0.01, 0.01, 0.02, 0.02, 0.02, 0.02]),
    ("brick", [0.02, 0.02, 0.03, 0.04, 0.05, 0.07]),
    ("plasterboard", [0.29, 0.10, 0.05, 0.04, 0.07, 0.09]),
    ("glass", [0.35, 0.25, 0.18, 0.12, 0.07, 0.04]),
    ("wood", [0.15, 0.11, 0.10, 0.07, 0.06, 0.07]),
    ("carpet", [0.02, 0.06, 0.14, 0.37, 0.60, 0.65]),
    ("curtain", [0.14, 0.35, 0.55, 0.72, 0.70, 0.65]),
    ("acoustic-tile", [0.76, 0.93, 0.83, 0.99, 0.99, 0.94]),
    ("audience", [0.39, 0.57, 0.80, 0.94, 0.92, 0.87]),
];

/// A name, a size in metres and a reverberation time in seconds.
pub(super) const PRESETS: [(&str, [f64; 3], f64); 5] = [
    ("studio", [6.0, 4.5, 3.2], 0.3),
    ("living-room", [6.5, 5.0, 2.7], 0.5),
    ("classroom", [9.0, 7.0, 3.4], 0.7),
    ("hall", [36.0, 20.0, 14.0], 1.9),
    ("church", [40.0, 16.0, 18.0], 4.0),
];
