//! Rows and columns that hold no data.

use pinna_files::{Column, Remark, Table};

#[test]
fn a_total_below_files_and_an_empty_column_are_left_out_and_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "file,azimuth,distance\na.wav,10,\nb.wav,20,\nTotal,30,").unwrap();
    let (found, remarks) = Remark::collect(|| {
        let table = Table::read(file.path(), &[Column::AZIMUTH]).unwrap();
        (table.numbers(Column::AZIMUTH).unwrap(), table.optional_numbers(Column::DISTANCE).unwrap())
    });
    assert_eq!(found, (vec![10.0, 20.0], None));
    let said: String = remarks.iter().map(Remark::text).collect();
    assert!(said.contains("`Total 30") && said.contains("`distance` is empty"), "{said}");
}
