// Written by list_items.py from a release. Do not edit.
use pinna_builtin::{CONFIGS, KEMAR_SOFA, VISQOL_MODEL};

const _: &&[(&str, &str)] = &CONFIGS;

const _: &&[u8] = &KEMAR_SOFA;

const _: &&str = &VISQOL_MODEL;
