// Written by list_items.py from a release. Do not edit.
mod pinna_builtin;
mod pinna_compute;
mod pinna_dsp;
mod pinna_files;
mod pinna_hrtf;
mod pinna_lab;
mod pinna_learn;
mod pinna_listening;
mod pinna_measure;
mod pinna_quality;
mod pinna_render;
mod pinna_report;
mod pinna_room;
mod pinna_studio;
