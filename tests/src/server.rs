//! A running `coterie serve`.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use coterie_engine::api::Listening;

use crate::eventually;

/// Dropping it kills the process with SIGKILL.
pub struct Server {
    child: Child,
    pub listening: Listening,
}

impl Server {
    #[track_caller]
    pub(crate) fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let listening = serde_json::from_str(&line)
            .unwrap_or_else(|_| panic!("serve printed {line:?}: {:?}", child.try_wait()));
        Self { child, listening }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// Sends a signal by its name, such as `STOP`.
    pub fn signal(&self, name: &str) {
        let sent =
            Command::new("sh").arg("-c").arg(format!("kill -{name} {}", self.pid())).status();
        assert!(sent.unwrap().success());
    }

    /// Lets a process that was sent `STOP` run for a few milliseconds, and stops it again.
    pub fn step(&self) {
        let script = format!("kill -CONT {0}; sleep 0.005; kill -STOP {0}", self.pid());
        assert!(Command::new("sh").args(["-ec", &script]).status().unwrap().success());
    }

    /// Ends it with SIGTERM, which it must take as a clean end.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal("TERM");
        eventually("serve has ended", || self.child.try_wait().unwrap().is_some());
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
