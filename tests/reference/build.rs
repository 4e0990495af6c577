//! Marks the tests as ignored unless `PINNA_TEST_DATA` names the folder of reference files.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(test_data)");
    println!("cargo::rerun-if-env-changed=PINNA_TEST_DATA");
    if std::env::var_os("PINNA_TEST_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=test_data");
    }
}
