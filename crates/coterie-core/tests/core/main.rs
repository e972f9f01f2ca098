mod authoring;
mod format;
mod order;

use coterie_core::{DeviceKey, SecretKey};

fn secret(seed: u8) -> SecretKey {
    SecretKey::from_bytes(&[seed; 32])
}

fn key(seed: u8) -> DeviceKey {
    secret(seed).public()
}
