//! `crowd DATABASE DEVICE_KEY` gives a device, as an admin, a group of 10,000 members and over
//! 100,000 events, for the window tests. One command for each would take many minutes.

use std::{env, error::Error, path::Path};

use coterie_core::{Author, DeviceKey, Op, Policy, Role, SecretKey, Setup};
use coterie_store::Replica;

const MEMBERS: u32 = 10_000;
const RENAMES: u32 = 80_000;
const TIME: u64 = 1_700_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, database, device] = <[String; 3]>::try_from(env::args().collect::<Vec<_>>())
        .map_err(|_| "usage: crowd DATABASE DEVICE_KEY")?;
    let device: DeviceKey = device.parse()?;
    let founder = secret(0);

    let mut setup = Setup::new("Crowd".into(), founder.public(), Policy::Full);
    setup.add(device, Role::Admin.caps(), 1);
    let setup = setup.sign(&founder, [0; 16], TIME)?;
    let group = setup.last_id();
    let mut replica = Replica::open(Path::new(&database))?;
    replica.add_group(group)?;
    replica.write(group, vec![setup])?;

    let mut author = Author::new(replica.chronicle(group)?, &founder, TIME);
    for number in 3..=MEMBERS {
        let name = format!("Member {number:05}");
        author.set_role(secret(number).public(), Role::Editor, None, Some(name))?;
    }
    // Unlike edits, these do not fold, so each is a row of the activity view.
    for number in 1..=RENAMES {
        author.push(Op::Assign { name: format!("Crowd {number}") })?;
    }
    let runs = author.finish();
    Ok(replica.write(group, runs)?)
}

fn secret(number: u32) -> SecretKey {
    let mut seed = [1; 32];
    seed[..4].copy_from_slice(&number.to_le_bytes());
    SecretKey::from_bytes(&seed)
}
