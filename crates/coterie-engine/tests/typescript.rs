use std::{env, fs, path::Path};

#[test]
fn the_ui_has_the_current_types() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ui/src/api/types.ts");
    let current = coterie_engine::api::typescript();
    if env::var_os("COTERIE_WRITE_TYPES").is_some() {
        fs::write(&path, &current).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == current, "run scripts/types");
}
